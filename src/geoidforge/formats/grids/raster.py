"""Grids that GDAL reads: GeoTIFF, NOAA's .bin, .byn, Surfer's, Esri's and ENVI's."""

import math
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

from geoidforge.errors import InputError, notice
from geoidforge.formats.grids import cf
from geoidforge.formats.grids.binary_values import require_modest_block
from geoidforge.grid.grid import ATTRIBUTION_KEYS, METHOD_KEY, Description, Grid
from geoidforge.grid.lattice import check_size
from geoidforge.grid.orientation import oriented_grid
from geoidforge.grid.standard_error import STANDARD_ERROR
from geoidforge.grid.system_names import CUSTOM_NAME, UNNAMED_DEPTH
from geoidforge.model.quantities import GEOID_HEIGHT, QUANTITIES
from geoidforge.support.arrays import Floats, unpacked
from geoidforge.support.inputs import note_inputs
from geoidforge.support.quiet import quietly

GEOID_BAND, CHART_DATUM_BAND = "geoid_undulation", "hydroid_height"
# In PROJ's profile, this tag may name any method. PROJ itself does not read it.
RECOMMENDED_METHOD_TAG = "recommended_interpolation_method"
NO_LICENCE = "This file states no licence."
# None of these formats can refer to a network address.
_DRIVERS = ("NGSGEOID", "BYN", "GSAG", "GSBG", "GS7BG", "AAIGrid", "ENVI", "EHdr")
# A sidecar file can refer to one, though. With these settings GDAL opens no remote file, and curl
# refuses every other request because the proxy is unusable.
OFFLINE = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_HTTP_PROXY": "offline://none",
    "GDAL_HTTPS_PROXY": "offline://none",
}

_HEADER_BYTES = {"BYN": 80, "EHdr": 0, "ENVI": 0}
# The codes in a .byn header. Its datum 0 is "ITRF or WGS 84".
_BYN_FRAMES = {0: "EPSG:4979", 1: "EPSG:4955"}
_BYN_SYSTEMS = {1: "EPSG:5713", 2: "EPSG:6647", 3: "EPSG:5703"}


@dataclass(frozen=True)
class _Band:
    raster: Any  # closed when the last reference goes
    number: int
    label: str
    lock: threading.Lock = field(default_factory=threading.Lock)  # GDAL's handles serve one thread.

    def __getitem__(self, key: tuple[slice, slice]) -> Floats:
        with self.lock, rasterio.Env(GDAL_CACHEMAX=64 << 20, **OFFLINE):
            return self._read(key)

    def _read(self, key: tuple[slice, slice]) -> Floats:
        raster, index = self.raster, self.number - 1
        rows, columns = (k.indices(n)[:2] for k, n in zip(key, raster.shape, strict=True))
        try:
            stored = raster.read(self.number, window=(rows, columns))
            is_void = self._voids(stored, (rows, columns))
        except RasterioError:
            raise InputError(f"{self.label} is damaged or cut short.") from None
        # A .byn file may have a factor of 0, and its whole numbers are then millimetres.
        scale, no_data = raster.scales[index] or 0.001, raster.nodatavals[index]
        values = unpacked(stored, scale, raster.offsets[index], no_data)
        values[is_void] = np.nan
        return values

    def _voids(self, stored: np.ndarray, window: Any) -> np.ndarray:
        raster, is_void = self.raster, np.zeros(stored.shape, bool)
        # The integer limits mean nodata, but would look like heights once scaled.
        if stored.dtype.kind == "i":
            is_void |= (stored == np.iinfo(stored.dtype).min) | (
                stored == np.iinfo(stored.dtype).max
            )
        if MaskFlags.per_dataset in raster.mask_flag_enums[self.number - 1]:
            is_void |= raster.read_masks(self.number, window=window) == 0
        # GDAL uses an alpha band as a mask only if it has an integer type.
        for number in _alpha_bands(raster):
            is_void |= raster.read(number, window=window) == 0
        return is_void


def _alpha_bands(raster: Any) -> list[int]:
    return [n for n, kind in enumerate(raster.colorinterp, 1) if kind == ColorInterp.alpha]


def open_raster(name: str | Path, driver: str) -> Any:
    with quietly(NotGeoreferencedWarning):
        raster = rasterio.open(name, driver=driver)
    with rasterio.Env(**OFFLINE):
        note_inputs(*raster.files)  # such as a header or a .prj beside it
    return raster


@contextmanager
def _refusing_bad_statements(path: Path) -> Iterator[None]:
    try:
        with rasterio.Env(**OFFLINE):  # Outside one, GDAL prints its complaints itself.
            yield
    except (UnicodeError, CRSError):
        raise InputError(
            f"{path}: its header, or the reference system beside it, is damaged or is not UTF-8."
        ) from None


def _open(path: Path) -> Any:
    for driver in _DRIVERS:
        with suppress(RasterioError), _refusing_bad_statements(path):
            return open_raster(path.absolute(), driver)
    return None


def recognises(path: Path, start: bytes) -> bool:
    return _open(path) is not None


def require_raw_size(raster: Any, path: Path) -> None:
    """GDAL reads zeros beyond the end of some binary files, and fails there in the others."""
    least = raster.width * raster.height * np.dtype(raster.dtypes[0]).itemsize
    header = _HEADER_BYTES.get(raster.driver)
    if header is not None and path.stat().st_size < least + header:
        raise InputError(f"{path} is cut short: it is smaller than its header implies.")


def _with_byn_references(about: Description, path: Path) -> Description:
    with path.open("rb") as stream:
        header = stream.read(_HEADER_BYTES["BYN"])
    # Each code is a small number in two bytes, so their sum is the code in either byte order.
    kind, system, content, frame = (sum(header[at : at + 2]) for at in (22, 34, 40, 44))
    if kind > 1 or content:
        raise InputError(f"{path} is not a geoid grid: its header states another kind of data.")
    if not (system or frame):  # The producer left these fields blank.
        return about
    return replace(about, frame=_BYN_FRAMES.get(frame), height_system=_BYN_SYSTEMS.get(system))


def _of_chart_datum(system: str | None) -> str:
    """Return a chart datum's height system, marked as depth even if PROJ does not know its code."""
    if not system or not system.startswith("EPSG:"):
        return system or UNNAMED_DEPTH
    import pyproj

    try:
        pyproj.CRS(system)
    except pyproj.exceptions.CRSError:
        return f"{system.replace(':', ' ')} depth"
    return system


def _with_references(about: Description, raster: Any, band: str | None) -> Description:
    """Add the frame and the height system that a raster's CRS and PROJ's tags state."""
    tags = raster.tags()

    def tagged(role: str) -> str | None:
        code = tags.get(f"{role}_crs_epsg_code")
        return f"EPSG:{code}" if code else tags.get(f"{role}_crs_wkt")

    frame = tagged("source")
    # GDAL assumes a CRS for these formats, which have no field for one.
    if not frame and raster.crs and raster.driver not in ("NGSGEOID", "BYN"):
        frame = raster.crs.to_wkt(version="WKT2_2019")
    is_models = about.max_degree is not None and (frame or "").startswith('GEOGCRS["WGS 84"')
    if is_models or about.local_datum:
        frame = None
    system = tagged("target") or about.height_system
    if custom := CUSTOM_NAME.search(system or ""):
        system = custom[0]
    if band == CHART_DATUM_BAND:
        system = _of_chart_datum(system)
    return replace(about, frame=frame or about.frame, height_system=system)


def read(path: Path) -> Grid:
    raster = _open(path)
    # None of these formats is packed, so each node takes a byte at least.
    if raster.width * raster.height > path.stat().st_size:
        raise InputError(f"{path} is cut short: it is smaller than its header implies.")
    with _refusing_bad_statements(path):
        grid = as_grid(raster, str(path), {})
    require_raw_size(raster, path)
    if raster.driver == "BYN":
        grid = replace(grid, description=_with_byn_references(grid.description, path))
    if raster.driver == "ENVI":
        header = raster.tags(ns="ENVI")
        size = raster.width * raster.height * np.dtype(raster.dtypes[0]).itemsize
        offset = header.get("header_offset", "0")
        if offset.isdecimal() and path.stat().st_size < size + int(offset):
            raise InputError(f"{path} is cut short: it is smaller than its header implies.")
        if not raster.units[0]:
            grid = cf.in_metres(grid, header.get("data_units") or header.get("z_units"))
    for row in (0, grid.lattice.rows - 1):
        grid.with_gaps(slice(row, row + 1))
    return grid


def degrees_of(raster: Any, label: str) -> tuple[float, float]:
    """Return the degrees in the unit of a raster's coordinates, and its prime meridian."""
    transform = raster.transform
    if not raster.crs and transform.is_identity:
        raise InputError(f"{label} does not say where on the Earth its nodes are.")
    if not all(abs(number) < 1e12 for number in transform):
        raise InputError(f"{label} is damaged: its corner or its step is not a possible number.")
    is_geographic, factor, meridian = max(map(abs, raster.bounds)) < 541, 1.0, 0.0
    if raster.crs:
        import pyproj

        try:
            crs = pyproj.CRS(raster.crs.to_wkt(version="WKT2_2019"))
        except pyproj.exceptions.CRSError:
            raise InputError(f"{label} is damaged: its reference system cannot be read.") from None
        if (is_geographic := crs.is_geographic and not crs.is_derived) and crs.prime_meridian:
            factor = round(math.degrees(crs.axis_info[0].unit_conversion_factor), 12)
            meridian = math.degrees(
                crs.prime_meridian.longitude * float(crs.prime_meridian.unit_conversion_factor)
            )
    if not is_geographic or transform.b or transform.d:
        raise InputError(
            f"{label} is not a grid in latitude and longitude. If it holds geoid heights, convert "
            "it with gdalwarp -t_srs EPSG:4326."
        )
    if not (0 < factor < 60 and abs(meridian) <= 360):  # The largest unit is the radian.
        raise InputError(f"{label} is damaged: its unit or its prime meridian is not possible.")
    return factor, meridian


def _geoid_band(raster: Any, kind: str | None, label: str) -> int:
    names = [name or "" for name in raster.descriptions]
    cf.refuse_other_offsets(label, kind, names[0])
    if known := [name for name in names if name in (GEOID_BAND, CHART_DATUM_BAND, *QUANTITIES)]:
        return names.index(known[0]) + 1
    if names == [STANDARD_ERROR.name]:
        return 1
    cf.refuse_errors_alone(label, names)
    values = [
        n
        for n, name in enumerate(names, 1)
        if not cf.names_errors(name) and n not in _alpha_bands(raster)
    ]
    if len(values) != 1 and not kind:
        raise InputError(f"{label} has {len(names)} bands, and none is named {GEOID_BAND}.")
    if not kind and raster.driver not in ("NGSGEOID", "BYN"):
        notice(f"{Path(label).name} does not say what it holds; taking it for geoid heights.")
    return (values or [1])[0]


def _attribution(tags: Mapping[str, str]) -> dict[str, str]:
    """Return the attribution. Other producers put their name and terms in TIFF's copyright tag."""
    own = {key: tags[key] for key in ATTRIBUTION_KEYS if key in tags}
    terms = tags.get("TIFFTAG_COPYRIGHT")
    return own if own or not terms or terms == NO_LICENCE else {"licence": terms}


def as_grid(
    raster: Any, label: str, inherited: Mapping[str, str], frame: tuple[float, float] | None = None
) -> Grid:
    """Make a grid from a raster.

    A subgrid inherits its tags, and its `frame` (the result of `degrees_of`), from the file's first
    image.
    """
    check_size(raster.height, raster.width, f"{label}: ")
    require_modest_block(Path(label), (raster.count, *raster.block_shapes[0]), raster.dtypes[0])
    tags, transform = {**inherited, **raster.tags()}, raster.transform
    factor, meridian = frame or degrees_of(raster, label)
    band = _geoid_band(raster, tags.get("TYPE"), label)
    stated = {"units": unit} if (unit := raster.units[band - 1]) else {}
    if RECOMMENDED_METHOD_TAG in tags:
        tags.setdefault(METHOD_KEY, tags[RECOMMENDED_METHOD_TAG])
    about = cf.describe(raster.descriptions[band - 1] or GEOID_HEIGHT.name, tags | stated, label)
    about = _with_references(about, raster, raster.descriptions[band - 1])
    latitudes = factor * (transform.f + transform.e * (np.arange(raster.height) + 0.5))
    longitudes = meridian + factor * (transform.c + transform.a * (np.arange(raster.width) + 0.5))
    grid = oriented_grid(latitudes, longitudes, _Band(raster, band, label), about, label)
    return cf.in_metres(replace(grid, stated_attribution=_attribution(tags)), unit)
