"""Grids that GDAL reads: GeoTIFF, ISG, NOAA's .bin, .byn, Surfer's and Esri's."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.grids import cf
from geoidforge.grid.grid import Grid
from geoidforge.grid.lattice import check_size
from geoidforge.grid.orientation import oriented_grid
from geoidforge.model.quantities import GEOID_HEIGHT, QUANTITIES
from geoidforge.support.arrays import Floats, unpacked

GEOID_TYPE, GEOID_BAND = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL", "geoid_undulation"
# None of these can refer to an address.
_DRIVERS = ("ISG", "NGSGEOID", "BYN", "GSAG", "GSBG", "GS7BG", "AAIGrid", "EHdr")

_HEADER_BYTES = {"BYN": 80, "EHdr": 0, "ENVI": 0}


@dataclass(frozen=True)
class _Band:
    raster: Any  # closed when the last reference goes
    number: int
    label: str

    def __getitem__(self, key: tuple[slice, slice]) -> Floats:
        raster, index = self.raster, self.number - 1
        rows, columns = (k.indices(n)[:2] for k, n in zip(key, raster.shape, strict=True))
        try:
            with rasterio.Env(GDAL_CACHEMAX=64 << 20):
                stored = raster.read(self.number, window=(rows, columns))
        except RasterioError:
            raise InputError(f"{self.label} is damaged or cut short.") from None
        # A .byn file may have a factor of 0, and its whole numbers are then millimetres.
        scale, no_data = raster.scales[index] or 0.001, raster.nodatavals[index]
        return unpacked(stored, scale, raster.offsets[index], no_data)


def open_raster(name: str | Path, driver: str) -> Any:
    with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        return rasterio.open(name, driver=driver)


def _open(path: Path) -> Any:
    for driver in _DRIVERS:
        with suppress(RasterioError):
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


def read(path: Path) -> Grid:
    raster = _open(path)
    if raster.driver == "ISG":  # GDAL passes over the unit.
        with path.open("rb") as stream:
            unit = re.search(rb"(?m)^(?:data )?units *: *(\w+)", stream.read(1 << 16))
        if unit and not unit[1].lower().startswith(b"met"):
            raise InputError(f"{path} is in {excerpt(unit[1].decode())}, not in metres.")
    grid = as_grid(raster, str(path), {})
    require_raw_size(raster, path)
    for row in (0, grid.lattice.rows - 1):
        grid.with_gaps(slice(row, row + 1))
    return grid


def degrees_of(raster: Any, label: str) -> tuple[float, float]:
    """Return the degrees in the unit of a raster's coordinates, and its prime meridian."""
    transform = raster.transform
    if not raster.crs and transform.is_identity:
        raise InputError(f"{label} does not say where on the Earth its nodes are.")
    is_geographic, factor, meridian = max(map(abs, raster.bounds)) < 541, 1.0, 0.0
    if raster.crs:
        import pyproj

        crs = pyproj.CRS(raster.crs.to_wkt(version="WKT2_2019"))
        if (is_geographic := crs.is_geographic and not crs.is_derived) and crs.prime_meridian:
            factor = round(np.degrees(crs.axis_info[0].unit_conversion_factor), 12)
            meridian = np.degrees(
                crs.prime_meridian.longitude * float(crs.prime_meridian.unit_conversion_factor)
            )
    if not is_geographic or transform.b or transform.d:
        raise InputError(
            f"{label} is not a grid in latitude and longitude. If it holds geoid heights, convert "
            "it with gdalwarp -t_srs EPSG:4326."
        )
    return factor, meridian


def _geoid_band(raster: Any, kind: str | None, label: str) -> int:
    names = [name or "" for name in raster.descriptions]
    if kind not in (None, GEOID_TYPE):
        raise InputError(f"{label} is not a geoid grid: it holds {excerpt(kind)}.")
    if known := [name for name in names if name == GEOID_BAND or name in QUANTITIES]:
        return names.index(known[0]) + 1
    values = [
        n for n, name in enumerate(names, 1) if not re.search("(?i)accura|error|sigma|uncert", name)
    ]
    if len(values) != 1 and not kind:
        raise InputError(f"{label} has {len(names)} bands, and none is named {GEOID_BAND}.")
    if not kind and raster.driver not in ("ISG", "NGSGEOID", "BYN"):
        notice(f"{Path(label).name} does not say what it holds; taking it for geoid heights.")
    return (values or [1])[0]


def as_grid(
    raster: Any, label: str, inherited: Mapping[str, str], frame: tuple[float, float] | None = None
) -> Grid:
    """A subgrid takes its tags and its `frame`, from `degrees_of`, from the file's first."""
    check_size(raster.height, raster.width, f"{label}: ")
    tags, transform = {**inherited, **raster.tags()}, raster.transform
    factor, meridian = frame or degrees_of(raster, label)
    band = _geoid_band(raster, tags.get("TYPE"), label)
    stated = {"units": unit} if (unit := raster.units[band - 1]) else {}
    about = cf.describe(raster.descriptions[band - 1] or GEOID_HEIGHT.name, tags | stated, label)
    latitudes = factor * (transform.f + transform.e * (np.arange(raster.height) + 0.5))
    longitudes = meridian + factor * (transform.c + transform.a * (np.arange(raster.width) + 0.5))
    return oriented_grid(latitudes, longitudes, _Band(raster, band, label), about, label)
