"""Keep a release's extras folder in step with the key `extra_files`.

The user chooses the names in that folder, so a name cannot tell a build's copy from a file that the
user put there. A checksum can: each copy's is kept in the work folder, and in the archive.
"""

import hashlib
import shutil
import time
from contextlib import suppress
from pathlib import Path

from geoidforge.errors import InputError
from geoidforge.pipeline.lock import WORK_FOLDER
from geoidforge.pipeline.plan import Plan
from geoidforge.release.bag import MANIFEST
from geoidforge.release.members import DAMAGE, open_bag
from geoidforge.release.products import EXTRAS
from geoidforge.support.inputs import is_input, note_inputs
from geoidforge.support.limits import MAX_HEADER_BYTES
from geoidforge.support.output import atomic, refuse_foreign, write_pieces

# Folders in an edition's work folder. Each has a file for each extra, of the same name.
CHECKSUMS, STAMPS = "extra_checksums", "extra_stamps"


def _checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha512").hexdigest()


def copy_extra(source: Path, copy: Path, checksum: Path) -> None:
    note_inputs(source)
    with atomic(copy) as partial:
        shutil.copyfile(source, partial)
        write_pieces(checksum, [_checksum(partial).encode()])


class Extras:
    def __init__(self, plan: Plan, outdir: Path) -> None:
        self._sources, self._folder = plan.extras, outdir / plan.name / EXTRAS
        self._work, self._archive = outdir / WORK_FOLDER / plan.name, outdir / f"{plan.name}.zip"

    def _recorded(self, name: str) -> str | None:
        path = self._work / CHECKSUMS / name
        return path.read_text("ascii", "replace") if path.is_file() else None

    def _archived(self, name: str) -> str | None:
        with (
            suppress(InputError, KeyError, *DAMAGE),
            open_bag(self._archive) as members,
            members[MANIFEST].open() as stream,
        ):
            for line in stream.read(MAX_HEADER_BYTES).decode(errors="replace").splitlines():
                checksum, _, listed = line.partition("  ")
                if listed == f"data/{EXTRAS}/{name}":
                    return checksum
        return None

    def _is_our_copy(self, path: Path) -> bool:
        if path.is_symlink() or not path.is_file():
            return False
        known = self._recorded(path.name) or self._archived(path.name)
        return known is not None and known == _checksum(path)

    def _may_be_replaced(self, path: Path) -> bool:
        source = self._sources[path.name]
        if self._is_our_copy(path):
            return True
        return path.is_file() and source.is_file() and _checksum(path) == _checksum(source)

    def require_room(self) -> None:
        for source in self._sources.values():
            if source.parent.resolve() == self._folder.resolve():
                raise InputError(
                    f"extra_files: {source} is in the folder that the build fills. Keep it in "
                    "another, and the build will copy it there."
                )
        note_inputs(*self._sources.values())
        copies = [self._folder / name for name in self._sources]
        for path in filter(is_input, self.outdated()):
            raise InputError(
                f"{path} is an input of this build, but would be removed because it is no longer "
                "in extra_files. Copy it to another folder, and name that copy."
            )
        refuse_foreign(copies, self._may_be_replaced, "build")

    def outdated(self) -> list[Path]:
        """Return the build's copies of files no longer in `extra_files`, and their checksums."""
        copies, checksums = (
            [path for path in sorted(folder.glob("*")) if path.name not in self._sources]
            for folder in (self._folder, self._work / CHECKSUMS)
        )
        return [*filter(self._is_our_copy, copies), *checksums]

    def write_stamps(self) -> None:
        """Touch the stamp of each source that differs from its copy, even if the source is older.

        The checksum cannot go into a settings file, because another rule may make the source later
        in this build.
        """
        for name, source in self._sources.items():
            stamp = self._work / STAMPS / name
            has_changed = source.is_file() and self._recorded(name) != _checksum(source)
            if has_changed or not stamp.exists():
                write_pieces(stamp, [str(time.time_ns()).encode()])
