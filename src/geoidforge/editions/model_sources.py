"""Where an edition's coefficients and its correction come from: a class for each possibility.

Every source lists its `files`, found without reading their rows, and the `downloads` among them.
"""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geoidforge.editions.observations import ObservationSettings
from geoidforge.editions.settings import DownloadedFile
from geoidforge.errors import InputError
from geoidforge.formats.models.bundle import correction_beside
from geoidforge.formats.models.geographiclib import binary_file
from geoidforge.formats.text.unpack import container_of
from geoidforge.support.locations import cache_folder

if TYPE_CHECKING:
    from geoidforge.editions.edition import Edition


@dataclass(frozen=True)
class RemoteZip:
    edition: str
    url: str
    sha256: str | None
    members: tuple[DownloadedFile, ...]  # those to unpack

    @property
    def folder(self) -> Path:
        return cache_folder() / self.edition

    def unpacked_path(self, member: DownloadedFile) -> Path:
        """A download is kept under its checksums, so that other checksums get another file."""
        return self.folder / f"{member.sha256[:16]}{(self.sha256 or '')[:16]}" / member.name


@dataclass(frozen=True)
class CachedFile:
    """A file that is downloaded into the cache, unless the user has put a copy there."""

    zip: RemoteZip
    member: DownloadedFile
    is_shipped: bool  # Its name and checksum are those of the shipped entry.

    @property
    def path(self) -> Path:
        by_hand, unpacked = self.zip.folder / self.member.name, self.zip.unpacked_path(self.member)
        return by_hand if by_hand.exists() and not unpacked.exists() else unpacked


class _Source:
    @property
    def files(self) -> list[Path]:
        return []

    @property
    def downloads(self) -> list[CachedFile]:
        return []


def _files_of_model(path: Path) -> list[Path]:
    binary = binary_file(path)  # the other half of a model in GeographicLib's format
    return [container_of(path), *([binary] if binary.is_file() else [])]


@dataclass(frozen=True)
class FromFile(_Source):
    path: Path
    is_shipped: bool

    @property
    def files(self) -> list[Path]:
        return _files_of_model(self.path)


@dataclass(frozen=True)
class FromDownload(_Source):
    file: CachedFile
    is_shipped: bool  # The user has changed no key of the download.

    @property
    def path(self) -> Path:
        return self.file.path

    @property
    def files(self) -> list[Path]:
        return _files_of_model(self.path)

    @property
    def downloads(self) -> list[CachedFile]:
        return [self.file]


@dataclass(frozen=True)
class FromEstimate(_Source):
    edition: str
    observations: ObservationSettings

    @property
    def path(self) -> Path:
        raise InputError(
            f"the edition {self.edition} is estimated from observations. Build it, and name "
            "the file in its coefficients folder."
        )

    @property
    def files(self) -> list[Path]:
        return [path for _, path in self.observations.data_sets]


@dataclass(frozen=True)
class FromArchive(_Source):
    """The coefficient file of an archive that release/rebuilding.py has unpacked."""

    path: Path
    origin_file: Path

    @property
    def files(self) -> list[Path]:
        return [self.path, self.origin_file]

    @cached_property
    def origin(self) -> dict[str, Any]:
        """The archive's record of what its release was made from."""
        return json.loads(self.origin_file.read_bytes())

    @property
    def published_file(self) -> Path | None:
        return min(self.origin_file.parent.glob("inputs/published/*"), default=None)

    @property
    def estimation_files(self) -> list[Path]:
        """The account of the estimation, if the archived model was estimated."""
        return sorted(self.origin_file.parent.glob("validation/*"))


@dataclass(frozen=True)
class NoCoefficients(_Source):
    """An entry without a model is no error until it is loaded: it may only lend a correction."""

    edition: str

    @property
    def path(self) -> Path:
        raise InputError(
            f"the edition {self.edition} needs the key coefficients, or a download with url and "
            "coefficients."
        )

    @property
    def files(self) -> list[Path]:
        return [self.path]


@dataclass(frozen=True)
class FromGrid(_Source):
    """A grid is the geoid, so there are no coefficients. editions/source_grid.py reads it."""

    edition: str
    grid: Path

    @property
    def path(self) -> Path:
        raise InputError(
            f"the edition {self.edition} is a grid, and has no coefficients. Name the grid, or "
            "the edition's release, with --grid."
        )


@dataclass(frozen=True)
class FromFit(_Source):
    """A grid that a build fits to bench marks. Its heights differ from those of its base."""

    edition: str
    base: "Edition | Path"  # a model, or a grid's file

    @property
    def path(self) -> Path:
        raise InputError(
            f"the edition {self.edition} is fitted to bench marks, and has no coefficients. "
            "Build it, and name its release with --grid."
        )


@dataclass(frozen=True)
class CorrectionUnit:
    """The unit of a correction file that has no header."""

    stated: str | None  # by the user
    usual: str | None  # in the shipped entry


@dataclass(frozen=True)
class NoCorrection(_Source):
    """The user wants no correction, even if one comes with the coefficients."""


@dataclass(frozen=True)
class CorrectionFile(_Source):
    path: Path
    unit: CorrectionUnit

    @property
    def files(self) -> list[Path]:
        return [container_of(self.path)]


@dataclass(frozen=True)
class OwnCorrection(_Source):
    """The correction in the coefficient file or its zip; else `fallback`; else a file beside it."""

    fallback: Path | CachedFile | None  # the shipped file, or the download's
    unit: CorrectionUnit
    coefficients: Path | None = None  # the file to look beside

    @cached_property
    def beside(self) -> Path | None:
        if self.fallback or not self.coefficients:
            return None
        return correction_beside(self.coefficients)

    @property
    def path(self) -> Path | None:
        if isinstance(self.fallback, CachedFile):
            return self.fallback.path
        return self.fallback or self.beside

    @property
    def files(self) -> list[Path]:
        return [container_of(self.path)] if self.path else []

    @property
    def downloads(self) -> list[CachedFile]:
        return [self.fallback] if isinstance(self.fallback, CachedFile) else []


@dataclass(frozen=True)
class Borrowed(_Source):
    lender: "Edition"

    @property
    def _holder(self) -> _Source:
        """A lender without a correction file may have a correction in its coefficient file."""
        return self.lender.correction if self.lender.correction_file else self.lender.coefficients

    @property
    def files(self) -> list[Path]:
        return self._holder.files

    @property
    def downloads(self) -> list[CachedFile]:
        return self._holder.downloads


@dataclass(frozen=True)
class SecondModel(_Source):
    """The model that the key `combine_with` names."""

    edition: "Edition"
    as_read: "Edition"  # with the combination's last degree and epoch, and no unwanted correction
    is_option: bool  # Named on the command line, so the combination gets a new name.

    @property
    def files(self) -> list[Path]:
        return [path for source in self.as_read.sources for path in source.files]

    @property
    def downloads(self) -> list[CachedFile]:
        return [file for source in self.as_read.sources for file in source.downloads]


@dataclass(frozen=True)
class FromTerrain(_Source):
    terrain: Path

    @property
    def files(self) -> list[Path]:
        from geoidforge.formats.heights.terrain_files import terrain_files

        return terrain_files(self.terrain)


CoefficientSource = (
    FromFile | FromDownload | FromEstimate | FromArchive | FromGrid | FromFit | NoCoefficients
)
CorrectionSource = NoCorrection | CorrectionFile | OwnCorrection | Borrowed | FromTerrain
