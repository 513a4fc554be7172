"""Cloud-optimised GeoTIFF in PROJ's profile for geodetic grids."""

import hashlib
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.grids import cf
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import check_size, describe_bounds
from geoidforge.grid.orientation import oriented_grid
from geoidforge.model.quantities import GEOID_HEIGHT, QUANTITIES
from geoidforge.support.arrays import Floats, unpacked
from geoidforge.support.output import PARTIAL_SUFFIX, atomic
from geoidforge.support.parallel import cores

_TYPE = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"
_BAND = "geoid_undulation"
_TILE = 256
_EPSG_HEIGHTS = {"EGM84": 5798, "EGM96": 5773, "EGM2008": 3855}


def _target(about: Description) -> dict[str, str]:
    """Name the heights that the grid gives. An EPSG code stands for NGA's model as published."""
    if about.published_as in _EPSG_HEIGHTS:
        return {"target_crs_epsg_code": str(_EPSG_HEIGHTS[about.published_as])}
    # PROJ tells height systems by name. So this one is like none of EPSG's, nor another geoid's.
    stated = replace(about, valid_area=None).as_text()
    mark = hashlib.sha256(repr(stated).encode()).hexdigest()[:8]
    name = f"Custom geoid {mark} ({about.model_name})".replace('"', '""')
    return {
        "target_crs_wkt": f'VERTCRS["{name}",VDATUM["{name}"],CS[vertical,1],'
        'AXIS["gravity-related height (H)",up,LENGTHUNIT["metre",1]]]'
    }


@contextmanager
def _without_stderr() -> Iterator[None]:
    """libtiff prints its errors there, besides reporting them."""
    kept = os.dup(2)
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)


def _copy_optimised(source: Path, target: Path, predictor: str) -> None:
    # No overviews, like PROJ's own grids.
    options = {"compress": "DEFLATE", "level": 1, "overviews": "NONE", "blocksize": _TILE}
    try:
        rasterio.shutil.copy(
            source, target, "COG", predictor=predictor, num_threads=cores(), **options
        )
    except Exception as error:  # GDAL's own errors have no public class.
        raise RasterioError from error


@contextmanager
def new_raster(path: Path, predictor: str, **profile: Any) -> Iterator[Any]:
    """Give a raster to fill. GDAL lays out a cloud-optimised file only as a copy of a whole one."""
    settings = rasterio.Env(GDAL_CACHEMAX=64 << 20, GDAL_PAM_ENABLED="NO")
    with atomic(path) as partial, settings, _without_stderr():
        plain = partial.with_suffix(f".plain{PARTIAL_SUFFIX}")
        try:
            with rasterio.open(plain, "w", driver="GTiff", tiled=True, **profile) as raster:
                yield raster
            _copy_optimised(plain, partial, predictor)
        except RasterioError as error:
            cause = str(error.__cause__ or error).rstrip(".")
            raise InputError(f"cannot write {path}: {cause}. Is the disk full?") from None
        finally:
            plain.unlink(missing_ok=True)


def write(grid: Grid, path: Path) -> None:
    lattice, about = grid.lattice, grid.description
    dx, dy = lattice.longitude_step, lattice.latitude_step
    # GDAL's transform is that of the corners, also where the values are points.
    corner = rasterio.Affine(dx, 0, lattice.principal_west - dx / 2, 0, -dy, lattice.north + dy / 2)
    shape = {"height": lattice.rows, "width": lattice.columns, "count": 1, "dtype": "float32"}
    with new_raster(path, "FLOATING_POINT", crs="EPSG:4979", transform=corner, **shape) as raster:
        raster.update_tags(
            AREA_OR_POINT="Point",
            TYPE=_TYPE,
            TIFFTAG_IMAGEDESCRIPTION="Geoid heights N: WGS 84 ellipsoid height = H + N.",
            area_of_use="World" if lattice.is_global else describe_bounds(grid.area),
            **_target(about),
            **about.as_text(),
        )
        raster.set_band_description(1, _BAND)
        raster.set_band_unit(1, "metre")
        for rows in lattice.bands(_TILE * lattice.columns):
            window = Window.from_slices(rows, (0, lattice.columns))
            raster.write(grid.block(rows).astype(np.float32), 1, window=window)


@dataclass(frozen=True)
class _Band:
    raster: Any  # closed when the last reference goes
    label: str

    def __getitem__(self, key: tuple[slice, slice]) -> Floats:
        rows, columns = (k.indices(n)[:2] for k, n in zip(key, self.raster.shape, strict=True))
        try:
            with rasterio.Env(GDAL_CACHEMAX=64 << 20):
                stored = self.raster.read(1, window=(rows, columns))
        except RasterioError:
            raise InputError(f"{self.label} is damaged or cut short.") from None
        return unpacked(stored, self.raster.scales[0], self.raster.offsets[0], self.raster.nodata)


def _require_whole(raster: Any, path: Path) -> None:
    height, width = raster.block_shapes[0]
    last = f"{(raster.width - 1) // width}_{(raster.height - 1) // height}"
    end = sum(
        int(raster.get_tag_item(f"BLOCK_{item}_{last}", "TIFF", bidx=1) or 0)
        for item in ("OFFSET", "SIZE")
    )
    if not 0 < end <= path.stat().st_size:
        raise InputError(f"{path} is cut short: it ends before its last block.")


def read(path: Path) -> Grid:
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            raster = rasterio.open(path.absolute(), driver="GTiff")
        tags, grid, crs, name = raster.tags(), raster.transform, raster.crs, raster.descriptions[0]
    except (RasterioError, ValueError):
        raise InputError(f"{path} is a TIFF file that is damaged or cut short.") from None
    check_size(raster.height, raster.width, f"{path}: ")
    _require_whole(raster, path)
    if not (crs and crs.is_geographic) or grid.b or grid.d:
        raise InputError(f"{path} is not a grid in latitude and longitude.")
    if raster.count != 1 or tags.get("TYPE", _TYPE) != _TYPE or raster.subdatasets:
        kind = excerpt(tags.get("TYPE", "several bands or images"))
        raise InputError(f"{path} is not one geoid grid: it holds {kind}.")
    if name != _BAND and name not in QUANTITIES:
        notice(f"{path} does not say what it holds; taking it for geoid heights.")
    units = {"units": raster.units[0]} if raster.units[0] else {}
    about = cf.describe(name or GEOID_HEIGHT.name, tags | units, str(path))
    latitudes = grid.f + grid.e * (np.arange(raster.height) + 0.5)
    longitudes = grid.c + grid.a * (np.arange(raster.width) + 0.5)
    return oriented_grid(latitudes, longitudes, _Band(raster, str(path)), about, str(path))
