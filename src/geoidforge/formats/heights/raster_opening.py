"""Open a user's raster with GDAL, after announcing any network address and checking its files."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import RasterioError

from geoidforge.errors import InputError, notice
from geoidforge.formats.grids.raster import OFFLINE
from geoidforge.formats.heights import height_limits as limits
from geoidforge.formats.heights.pixel_shifts import BLOCK_COLUMNS, TILE
from geoidforge.formats.heights.raster_parts import Parts, file_on_disk, gdal_name, parts_of
from geoidforge.formats.heights.raster_sizes import (
    require_whole_band,
    require_whole_file,
    require_whole_values,
)
from geoidforge.support.inputs import note_inputs
from geoidforge.support.quiet import quietly

_SETTINGS = {
    "CPL_VSIL_GZIP_WRITE_PROPERTIES": "NO",  # That would be a file beside the input.
    "GDAL_ONE_BIG_READ": "NO",  # That way of reading a raw file gives zeros beyond its end.
}
_CACHE_BYTES, _LARGEST_CACHE_BYTES = 128 << 20, 4 << 30
# The exceptions that rasterio raises for a damaged file's metadata or CRS.
GDAL_ERRORS = (RasterioError, rasterio.errors.CRSError, UnicodeDecodeError)


def open_quietly(name: str) -> Any:
    with quietly(rasterio.errors.NotGeoreferencedWarning):
        return rasterio.open(name)


def _shown(text: str) -> str:
    """Keep a name from a user's file to one harmless line."""
    return repr(text if len(text) <= 200 else text[:200] + "...")


def _notice_addresses(parts: Parts, label: str) -> None:
    """Name one address of each server, without the password or the key that it may have."""
    by_server: dict[str, list[str]] = {}
    for address in parts.addresses:
        address = re.sub(r"(?<=://)[^/@]*@|(?<!/vsicurl)[?&].*", "", address)
        server = re.match(r"(/vsi\w+/)?(\w+://)?[^/]*", address)
        by_server.setdefault(server[0] if server else address, []).append(address)
    for first, *others in by_server.values():
        more = f", and {len(others):,} more on that server" if others else ""
        notice(f"{label} refers to the network, so GDAL will read {_shown(first)}{more}.")


def _row_bytes(raster: Any) -> int:
    """Return the cache size needed to decode each block only once, if blocks are very wide."""
    if not raster.count or raster.block_shapes[0][1] <= BLOCK_COLUMNS:
        return 0
    rows = min(raster.height, TILE + 2 * raster.block_shapes[0][0])
    width = 8 if "complex" in raster.dtypes[0] else np.dtype(raster.dtypes[0]).itemsize
    return rows * raster.width * (width * raster.count + 1)  # The 1 is for a mask.


@dataclass
class RasterFiles:
    """The checks of a raster and of its sources, with what they have found so far."""

    label: str
    parts: Parts
    stack: ExitStack
    sizes: dict[Path, int] = field(default_factory=dict)
    row_bytes: int = 0

    def _note(self, *names: str) -> None:
        for file in map(file_on_disk, names):
            with suppress(OSError, ValueError):
                # Zarr and Esri's grids are folders.
                members = file.rglob("*") if file.is_dir() and file.name else [file]
                self.sizes[file] = sum(member.stat().st_size for member in members)
                note_inputs(file)

    def _check(self, raster: Any, name: str, label: str) -> None:
        self._note(name, *([] if raster.driver == "VRT" else raster.files))
        require_whole_values(raster, name, label)
        self.row_bytes = max(self.row_bytes, _row_bytes(raster))

    def _source_label(self, name: str) -> str:
        return f"{self.label}: its source {_shown(name)}"

    def _missing(self, name: str) -> InputError:
        return InputError(f"{self._source_label(name)} is missing.")

    def check_sources(self) -> None:
        self._note(*self.parts.others)
        for band in self.parts.raw_bands:
            if not file_on_disk(band.name).exists():
                raise self._missing(band.name)
            require_whole_band(band, self._source_label(band.name))
            self._note(band.name)
        # In reverse order, so that an error names the faulty tile and not the VRT that reads it.
        for name in reversed(self.parts.sources):
            require_whole_file(name, label := self._source_label(name))
            try:
                with open_quietly(name) as source:
                    self._check(source, name, label)
            except GDAL_ERRORS:
                if not file_on_disk(name).exists():
                    raise self._missing(name) from None
                if not self.parts.has_open_options:  # It may need them to be opened.
                    raise InputError(f"{label} is damaged, or is no raster.") from None

    def _require_within_limits(self, raster: Any) -> None:
        size = sum(self.sizes.values())
        known_size = None if self.parts.addresses else size
        limits.require_possible_pixels(raster.height, raster.width, known_size, self.label)
        most = limits.most_pixels(size)
        if any(rows * columns > most for rows, columns in raster.block_shapes):
            raise InputError(
                f"{self.label} is damaged: its blocks are too large for the size of its files."
            )

    def open(self, name: str) -> Any:
        """Open the raster itself, or one of its variables. It stays open with the others."""
        with open_quietly(name) as raster:
            self._check(raster, name, self.label)
            self._require_within_limits(raster)
        cache = min(_CACHE_BYTES + self.row_bytes, _LARGEST_CACHE_BYTES)
        self.stack.enter_context(rasterio.Env(GDAL_CACHEMAX=cache))
        # Open it again, or rasterio would later raise GDAL's earlier error about an unreachable
        # overview.
        return self.stack.enter_context(open_quietly(name))


@contextmanager
def raster_files(path: Path) -> Iterator[RasterFiles]:
    """Check a raster's files. In the block, GDAL is offline unless a notice named an address."""
    name, label = gdal_name(path), str(path)
    parts = parts_of(name, label)
    _notice_addresses(parts, label)
    with ExitStack() as stack:
        stack.enter_context(rasterio.Env(**_SETTINGS, **({} if parts.addresses else OFFLINE)))
        require_whole_file(name, label)
        files = RasterFiles(label, parts, stack)
        try:
            files.check_sources()
            yield files
        except Exception as error:
            # rasterio lets some of GDAL's errors through, and has no public class for them.
            if not type(error).__name__.startswith("CPLE_"):
                raise
            raise InputError(f"{label} is damaged. GDAL says: {_shown(str(error))}.") from None


def own_files(path: Path) -> list[Path] | None:
    """Return the files that GDAL reads for a raster, or None if it is not a raster.

    Stay offline.
    """
    with (
        suppress(*GDAL_ERRORS),
        rasterio.Env(**_SETTINGS, **OFFLINE),
        open_quietly(str(path.absolute())) as raster,
    ):
        return [Path(name) for name in raster.files]
    return None
