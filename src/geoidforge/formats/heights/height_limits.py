"""The sizes of files of heights that are accepted. docs/guides/heights.md lists them."""

from pathlib import Path

from geoidforge.errors import InputError

MAX_PIXELS = 10**12  # The whole Earth at 1″ has 8.4e11.
MAX_SIDE = 5_000_000  # pixels
# Up to this many pixels, a raster is converted however small its files are.
FEW_PIXELS = 100_000_000
MAX_PIXELS_PER_BYTE = 20_000  # A compressed tile of one value has up to about 10,000.
MAX_NESTED_RASTERS = 30  # GDAL itself stops soon after.
MAX_SOURCE_REUSE = 1000  # how often nested VRTs use each of their sources, on average
MAX_DESCRIPTION_BYTES = 256 << 20  # of a VRT; one of 100,000 tiles has about 50 MB
MAX_TEXT_BYTES = 2 << 30  # of GeoJSON and GPX, which are read whole
MAX_XML_DEPTH = 1000
MAX_LAS_RECORDS = 100_000
MAX_LAZ_POINTS_PER_BYTE = 2000  # Copies of a single point reach a few hundred.
MAX_QUERY_STEPS_PER_BYTE = 1000  # of SQLite's virtual machine; converting a layer takes under 2


def most_pixels(file_bytes: int) -> int:
    return max(FEW_PIXELS, MAX_PIXELS_PER_BYTE * file_bytes)


def require_possible_pixels(rows: int, columns: int, file_bytes: int | None, label: str) -> None:
    """`file_bytes` is the size of all files behind the raster; None if some are remote."""
    claim = f"{label} claims {columns:,} by {rows:,} pixels"
    if rows * columns > MAX_PIXELS or max(rows, columns) > MAX_SIDE:
        raise InputError(
            f"{claim}. The limit is {MAX_PIXELS:,} in all, and {MAX_SIDE:,} on a side. Cut out a "
            "part with gdal_translate -projwin."
        )
    if file_bytes is not None and rows * columns > most_pixels(file_bytes):
        raise InputError(
            f"{claim}, but its files have only {file_bytes:,} bytes. The limit is "
            f"{MAX_PIXELS_PER_BYTE:,} pixels for each byte. If it is a mosaic of tiles that lie "
            "far apart, convert the tiles."
        )


def read_whole(path: Path) -> bytes:
    if (size := path.stat().st_size) > MAX_TEXT_BYTES:
        raise InputError(
            f"{path} has {size:,} bytes, and the limit for its format is {MAX_TEXT_BYTES >> 30} "
            "GB. Split it, or make a GeoPackage of it, which can have any size."
        )
    return path.read_bytes()
