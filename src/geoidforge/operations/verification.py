"""Verify an archive, and give the outcome as a value."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geoidforge.errors import CheckFailedError
from geoidforge.release.verify import verify


@dataclass(frozen=True)
class Verification:
    archive: str
    passed: bool
    files: int | None  # how many were checked, if all passed
    faults: list[str]
    has_coefficients: bool = True

    def as_json(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("archive", "passed", "files", "faults")}


def verify_archive(archive: Path) -> Verification:
    """Return a damaged archive's faults. A file that is not an archive raises InputError."""
    try:
        found = verify(archive)
    except CheckFailedError as error:
        return Verification(str(archive), passed=False, files=None, faults=list(error.args))
    return Verification(
        str(archive),
        passed=True,
        files=found.files,
        faults=[],
        has_coefficients=found.has_coefficients,
    )
