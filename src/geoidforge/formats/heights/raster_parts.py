"""Find the files and addresses behind a raster, without GDAL, which would contact the addresses.

A VRT, a tile index or the description of a web service names other rasters, and those may do the
same. GDAL's XML parser forgives much and ignores letter case, so tags are found by a pattern.
"""

# ruff: noqa: PTH110, PTH113, PTH114, PTH118, PTH120
# GDAL's names are not paths: pathlib would drop a slash from /vsizip//data/a.zip.
import gzip
import html
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, cast

from geoidforge.errors import InputError
from geoidforge.formats.heights import height_limits as limits

UNPACKING_ERRORS = (OSError, EOFError, KeyError, zlib.error, zipfile.BadZipFile, tarfile.TarError)
_ADDRESS = re.compile(
    r"(?i)(/vsi(curl|s3|gs|az|adls|oss|swift|hdfs|webhdfs)(_streaming)?[/?]"
    r"|\b(https?|ftps?|s3|gs|az)://|^(EEDAI?|PLMOSAIC|DAAS|NGW|PG):)[^\s\"'<>]*"
)
_SERVICE = re.compile(
    rb"(?i)<(GDAL_WMT?S|WCS_GDAL|(\w+:|WMT_MS_|WMS_)?Capabilities|WMS_Tile_Service|TileMap"
    rb"|Services|MRF_META|kml)"
)
_TAG = re.compile(r"<(/?[\w:]++)([^<>]*+)>([^<]*+)")
_ATTRIBUTE = re.compile(r"""\b([\w:]++)\s*+=\s*+["']?([^"'\s]*+)""")
_RASTER_TAGS = ("sourcefilename", "sourcedataset")
_TILE_INDEXES = (".gti.gpkg", ".gti.fgb", ".gti.parquet")
_ARCHIVE = re.compile(r"(?i)/vsi(zip|tar)/\{?(.+?\.(?:zip|kmz|tar|tgz|tar\.gz))\}?(?:[/\\](.*))?")


@dataclass(frozen=True)
class RawBand:
    """A VRTRawRasterBand, by the attributes and elements of the band and of its dataset."""

    name: str
    layout: dict[str, str]


@dataclass
class Parts:
    """The parts of a raster, by GDAL's names, such as /vsizip/a.zip/b.tif or NETCDF:"a.nc":z."""

    sources: dict[str, None] = field(default_factory=dict)  # local rasters, in their order
    remote_sources: dict[str, None] = field(default_factory=dict)
    raw_bands: list[RawBand] = field(default_factory=list)
    others: list[str] = field(default_factory=list)  # such as overviews, which may be absent
    addresses: dict[str, None] = field(default_factory=dict)
    has_open_options: bool = False

    def files(self) -> list[Path]:
        names = *self.sources, *(band.name for band in self.raw_bands), *self.others
        return list(dict.fromkeys(map(file_on_disk, names)))


def file_in(name: str, folder: str = "") -> str:
    """Strip the driver and variable from a name such as NETCDF:"a.nc":z or vrt://a.tif?bands=1."""
    if name.lower().startswith("vrt://"):
        return file_in(name[6:].partition("?")[0], folder)
    if not re.match(r"\w{2,}:", name):
        return name
    if quoted := re.search('"([^"]+)"', name):
        return quoted[1]
    pieces = re.findall(r"(?:\b[A-Za-z]:(?=[/\\]))?[^:]+", name)[1:]
    return next((p for p in pieces if os.path.isfile(os.path.join(folder, p))), name)


def file_on_disk(name: str) -> Path:
    file = file_in(name).removeprefix("/vsigzip/")
    if archive := _ARCHIVE.fullmatch(file):
        return file_on_disk(archive[2])
    return Path(file.partition(",")[2] if file.startswith("/vsisubfile/") else file)


@contextmanager
def open_part(file: str) -> Iterator[IO[bytes]]:
    """Open a file by GDAL's name for it, which may lead into a gzip, a zip or a tar."""
    with ExitStack() as stack:
        if file.startswith("/vsigzip/"):
            packed = stack.enter_context(open_part(file.removeprefix("/vsigzip/")))
            yield cast(IO[bytes], stack.enter_context(gzip.open(packed)))
        elif not (archive := _ARCHIVE.fullmatch(file)):
            if not os.path.isfile(file):  # A pipe would wait for ever.
                raise FileNotFoundError(file)
            yield stack.enter_context(Path(file).open("rb"))
        elif archive[1].lower() == "zip":
            zipped = stack.enter_context(zipfile.ZipFile(archive[2]))
            member = os.path.normpath(archive[3] or "".join(zipped.namelist()[:1]))
            yield stack.enter_context(zipped.open(member.replace("\\", "/")))
        else:
            tar = stack.enter_context(tarfile.open(archive[2]))
            if not (stream := tar.extractfile(archive[3] or "")):
                raise FileNotFoundError(file)
            yield stream


def _description(file: str) -> str:
    """Return the text of a file that refers to other rasters, and nothing for any other file."""
    with suppress(*UNPACKING_ERRORS, ValueError), open_part(file) as stream:
        start = stream.read(1 << 15)
        is_xml = re.search(rb"<VRTDataset|<GDALTileIndexDataset", start) or _SERVICE.search(start)
        if b"\0" not in start[:64] and (is_xml or b'"stac_' in start):
            return (start + stream.read(limits.MAX_DESCRIPTION_BYTES)).decode(
                errors="surrogateescape"
            )
    return ""


def _tags(text: str) -> Iterator[tuple[str, dict[str, str], str]]:
    """Yield the name, attributes and text of each tag. A closing tag's name starts with /."""
    text = re.sub(r"(?s)<!--.*?(-->|\Z)", "", text)
    text = re.sub(r"(?s)<!\[CDATA\[(.*?)(\]\]>|\Z)", lambda data: html.escape(data[1]), text)
    for tag in _TAG.finditer(text):
        attributes = {key.lower(): value for key, value in _ATTRIBUTE.findall(tag[2])}
        yield tag[1].lower(), attributes, html.unescape(tag[3].strip())


def _require_utf8(text: str, file: str) -> None:
    """rasterio fails on other bytes, except in comments and metadata, which it passes over."""
    if re.search("[\udc80-\udcff]", re.sub(r"<!--[^<>]*+>|(?<=\">)[^<>]*+</MDI>", "", text)):
        raise InputError(f"{file} is damaged, or is not in UTF-8.")


def _service_addresses(text: str) -> Iterator[str]:
    """Namespaces and schemas look like addresses too, but are not read."""
    texts = re.findall(r'"href"\s*:\s*"([^"]*)"', text.replace("\\/", "/"))
    for _, attributes, content in _tags(text):
        texts += [content, *(v for k, v in attributes.items() if not re.match("xmlns|xsi:", k))]
    return (found[0] for each in texts if (found := _ADDRESS.search(each)))


def _in_folder(name: str, folder: str) -> str:
    file = file_in(name, folder)
    if file.startswith("/") or _ADDRESS.search(name) or name.startswith("<"):
        return name
    before, _, after = name.rpartition(file) if name.endswith(file) else name.partition(file)
    return before + os.path.join(folder, file) + after


def _folder_of(file: str) -> str:
    return os.path.dirname(os.path.realpath(file) if os.path.islink(file) else file)


def _indexed_tiles(index: str, column: str, folder: str) -> list[str]:
    import pyogrio.raw
    from pyogrio.errors import DataLayerError, DataSourceError

    # A layer in another format could itself refer to an address.
    if Path(index).suffix.lower() in (".gpkg", ".fgb", ".shp") and os.path.isfile(index):
        with suppress(DataLayerError, DataSourceError):
            columns = pyogrio.raw.read(index, columns=[column], read_geometry=False)[3]
            names = [str(name) for values in columns for name in values if name]
            return [n if os.path.exists(n) else _in_folder(n, folder) for n in names]
    return []


class _Search:
    def __init__(self, label: str) -> None:
        self.parts, self._label = Parts(), label
        self.references = 0  # as written, in all files
        self._uses: dict[str, int] = {}  # of sources, when a raster is read

    def _is_address(self, name: str) -> bool:
        if found := _ADDRESS.search(name):
            self.parts.addresses[found[0]] = None
        return bool(found)

    def _sources_in_xml(self, text: str, folder: str) -> Iterator[str]:
        dataset: dict[str, str] = {}
        band: dict[str, str] = {}
        previous = ""
        for tag, attributes, content in _tags(text):
            is_raw = band.get("subclass", "").lower() == "vrtrawrasterband"
            if tag == "vrtdataset":
                dataset = attributes
            elif tag == "vrtrasterband":
                band = dataset | attributes
            elif tag == "/vrtrasterband":
                if is_raw and "file" in band:
                    self.parts.raw_bands.append(RawBand(band["file"], band))
                band = {}
            elif tag == "openoptions":
                self.parts.has_open_options = True
            elif tag in _RASTER_TAGS and content:
                relative = attributes.get("relativetovrt", "1" if is_raw else "0").lower()
                is_relative = relative not in ("0", "false", "no", "off")
                name = _in_folder(content, folder) if is_relative else content
                if previous != "overview" and not is_raw:
                    yield name
                elif self._is_address(name):
                    pass
                elif previous == "overview":
                    self.parts.others.append(name)
                else:
                    band["file"] = name
            elif tag.endswith("offset"):
                band[tag] = content
            elif re.search("(?i)dataset|filename|dempath", tag + attributes.get("key", "")):
                self._is_address(content)  # such as the DEM or the geolocation of a warp
            previous = tag

    def _sources_of(self, name: str) -> list[str]:
        file = file_in(name)
        text, folder = name if name.startswith("<") else _description(file), _folder_of(file)
        if len(text) > limits.MAX_DESCRIPTION_BYTES:
            raise InputError(
                f"{file} is larger than {limits.MAX_DESCRIPTION_BYTES >> 20} MB, the limit for a "
                "VRT. Convert its tiles instead."
            )
        if "<GDALTileIndexDataset" in text:
            stated = {tag: content for tag, _, content in _tags(text)}
            index = stated.get("indexdataset", "")
            if self._is_address(index):
                return []
            index = index if os.path.exists(index) else _in_folder(index, folder)
            self.parts.others.append(index)
            return _indexed_tiles(index, stated.get("locationfield", "location"), folder)
        if file.lower().endswith(_TILE_INDEXES) or name.startswith("GTI:"):
            return _indexed_tiles(file, "location", folder)
        if "<VRTDataset" in text:
            _require_utf8(text, file)
            return list(self._sources_in_xml(text, folder))
        self.parts.addresses |= dict.fromkeys(_service_addresses(text))
        return [mask] if _description(mask := f"{file}.msk") else []

    def uses(self, name: str, depth: int) -> int:
        """Note the parts of a raster. Return how many sources a reading of all of it opens."""
        if depth > limits.MAX_NESTED_RASTERS:
            raise InputError(
                f"{self._label} has a VRT that reads itself, or VRTs that are nested more than "
                f"{limits.MAX_NESTED_RASTERS} deep."
            )
        if name not in self._uses:
            count = 1
            for source in self._sources_of(name):
                self.references += 1
                if not source.startswith("<") and self._is_address(source):
                    self.parts.remote_sources[source] = None
                    continue
                self.parts.sources[source] = None
                count += self.uses(source, depth + 1)
            self._uses[name] = count
        return self._uses[name]


def parts_of(name: str, label: str) -> Parts:
    search = _Search(label)
    if (uses := search.uses(name, 0)) > limits.MAX_SOURCE_REUSE * (search.references + 1):
        raise InputError(
            f"{label} has nested VRTs that repeat their sources {uses:,} times. The limit is "
            f"{limits.MAX_SOURCE_REUSE:,} times each. Make one VRT of the tiles with gdalbuildvrt."
        )
    return search.parts


def gdal_name(path: Path) -> str:
    with path.open("rb") as stream:
        is_packed = stream.read(2) == b"\x1f\x8b"
    return f"/vsigzip/{path.absolute()}" if is_packed else str(path.absolute())


def files_of(path: Path) -> list[Path]:
    """Return a file with all that GDAL reads through it. A faulty one is refused later."""
    with suppress(InputError, OSError):
        if path.is_file():
            return [path, *parts_of(gdal_name(path), str(path)).files()]
    return [path]
