"""The registry of formats whose heights can be converted. A file is recognised by content."""

import re
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.text.unpack import members_of

if TYPE_CHECKING:
    from geoidforge.formats.heights.conversion import Conversion, Converted


@dataclass(frozen=True)
class HeightFormat:
    """A module with `convert(path, output, conversion)`, which returns what it has converted."""

    module_name: str
    title: str
    start: bytes  # a pattern for how a file begins
    suffixes: tuple[str, ...]  # of the result
    other_suffixes: tuple[str, ...] = ()  # of input files that have no signature

    def check_output(self, path: Path, output: Path | None) -> Path:
        if output is None or output.suffix.lower() not in self.suffixes:
            names = " or ".join(f"FILE{suffix}" for suffix in self.suffixes)
            raise InputError(f"{path} is {self.title}, so name its result with -o {names}.")
        return output

    def convert(self, path: Path, output: Path, conversion: "Conversion") -> "Converted":
        return import_module(f"{__package__}.{self.module_name}").convert(path, output, conversion)


_XML = rb"(?s)(\xef\xbb\xbf)?\s*<(.*<)?"
RASTER = HeightFormat(
    "rasters",
    "a raster",
    rb"II[*+]\x00|MM\x00[*+]|UHL1|\x89HDF|CDF[\x01\x02\x05]|\s*<VRTDataset|(?i:ncols)\s+\d+\s",
    (".tif", ".tiff"),
    (".hgt", ".dt0", ".dt1", ".dt2", ".bil", ".img", ".vrt"),
)
HEIGHT_FORMATS = (
    RASTER,
    HeightFormat("point_clouds", "a point cloud", b"LASF", (".las", ".laz")),
    HeightFormat("geopackage", "a GeoPackage", b"SQLite format 3", (".gpkg",)),
    HeightFormat("shapefile", "a Shapefile", rb"\x00\x00\x27\x0a", (".shp",)),
    HeightFormat("geojson", "GeoJSON", rb'(\xef\xbb\xbf)?\s*\{\s*"', (".geojson", ".json")),
    HeightFormat("gpx", "a GPX file", _XML + rb"(\w+:)?gpx\b", (".gpx",)),
)


# A point list can contain zero bytes if it is compressed, a workbook, or UTF-16.
_PACKED_OR_UTF16 = rb"(?s)\x1f\x8b|BZh|\xfd7zXZ|PK|\xd0\xcf|\xff\xfe|\xfe\xff|\0?([\t-~]\0){3}"
# Text formats that are clearly not point lists: PDF, XML or HTML, PLY and DXF.
_OTHER_TEXT = rb"%PDF-|(\xef\xbb\xbf)?\s*<(\?xml|!DOCTYPE|html)|ply\r?\n|\s*0\r?\nSECTION"
# Layers that only GDAL reads. They would otherwise be taken for a faulty list.
_OTHER_LAYERS = (".fgb", ".geojsonl", ".geojsons", ".gml", ".kml", ".kmz", ".parquet")


def _refuse_other_layers(path: Path) -> None:
    if path.suffix.lower() in _OTHER_LAYERS:
        raise InputError(
            f"{path} is in a format whose heights cannot be converted. Make a GeoPackage of it "
            "first, as with ogr2ogr layer.gpkg FILE."
        )
    for member in members_of(path):
        if member.suffix.lower() in (".shp", ".gpkg", ".geojson", ".gpx", ".las", ".laz"):
            raise InputError(f"{path} is a zip. Unpack it, and name {excerpt(member.name)}.")


def _start_of(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(4096)


def unreadable(path: Path, kind: HeightFormat | None = None) -> InputError:
    """Return the error for an unreadable file: "damaged" only if it has the signature of `kind`."""
    if kind and re.match(kind.start, _start_of(path)):
        return InputError(f"{path} is {kind.title}, but is damaged or cut short.")
    return InputError(
        f"{path} is in none of the formats that are read: a list of points as text or .xlsx; a "
        "raster that GDAL reads, such as GeoTIFF, NetCDF, SRTM or DTED; GeoPackage, Shapefile, "
        "GeoJSON, GPX, LAS and LAZ."
    )


def height_format(path: Path, output: Path | None) -> HeightFormat | None:
    """Return the file's format, or None for what may be a list of points."""
    if not path.is_file():
        return None
    _refuse_other_layers(path)
    start = _start_of(path)
    kind = next((kind for kind in HEIGHT_FORMATS if re.match(kind.start, start)), None)
    # If the output is a .tif, treat an unknown input as a raster: GDAL has a hundred formats.
    wants_raster = output and output.suffix.lower() in RASTER.suffixes
    if wants_raster and (kind is None or kind.module_name == "geopackage"):
        return RASTER
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    by_name = (each for each in HEIGHT_FORMATS if suffix in each.suffixes + each.other_suffixes)
    if kind or (start and b"\0" not in start and not re.match(_OTHER_TEXT, start)):
        return kind
    # Use the suffix only for a file that cannot be a list: empty, binary, or matching _OTHER_TEXT.
    if (kind := next(by_name, None)) or not start or re.match(_PACKED_OR_UTF16, start):
        return kind
    if not _is_raster(path):
        raise unreadable(path)
    return RASTER


def _is_raster(path: Path) -> bool:
    from geoidforge.formats.heights.raster_opening import own_files

    return own_files(path) is not None
