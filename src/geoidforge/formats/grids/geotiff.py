"""Cloud-optimised GeoTIFF in PROJ's profile for geodetic grids."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.errors import RasterioError
from rasterio.windows import Window

from geoidforge.errors import InputError
from geoidforge.formats.grids.foreign import as_foreign
from geoidforge.formats.grids.raster import GEOID_BAND, GEOID_TYPE, as_grid, degrees_of, open_raster
from geoidforge.grid.grid import Description, Grid, Subgrid
from geoidforge.grid.lattice import describe_bounds
from geoidforge.support.output import PARTIAL_SUFFIX, atomic
from geoidforge.support.parallel import cores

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
    with atomic(path) as unfinished, settings, _without_stderr():
        plain = unfinished.with_suffix(f".plain{PARTIAL_SUFFIX}")
        try:
            with rasterio.open(plain, "w", driver="GTiff", tiled=True, **profile) as raster:
                yield raster
            _copy_optimised(plain, unfinished, predictor)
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
            TYPE=GEOID_TYPE,
            TIFFTAG_IMAGEDESCRIPTION="Geoid heights N: WGS 84 ellipsoid height = H + N.",
            area_of_use="World" if lattice.is_global else describe_bounds(grid.area),
            **_target(about),
            **about.as_text(),
        )
        raster.set_band_description(1, GEOID_BAND)
        raster.set_band_unit(1, "metre")
        for rows in lattice.bands(_TILE * lattice.columns):
            window = Window.from_slices(rows, (0, lattice.columns))
            raster.write(grid.block(rows).astype(np.float32), 1, window=window)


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
        raster = open_raster(path.absolute(), "GTiff")
        grid = as_grid(raster, str(path), {})
        _require_whole(raster, path)
        return replace(grid, subgrids=_subgrids(path, raster)) if raster.subdatasets else grid
    except (RasterioError, UnicodeError):
        raise InputError(f"{path} is a TIFF file that is damaged or cut short.") from None


def _subgrids(path: Path, first: Any) -> list[Subgrid]:
    """GDAL would walk through all earlier images to open each, so tifffile lists them."""
    import tifffile

    tags, (factor, meridian) = first.tags(), degrees_of(first, str(path))
    found = []

    def open_image(offset: int) -> Grid:
        raster = open_raster(f"GTIFF_DIR:off:{offset}:{path.absolute()}", "GTiff")
        grid = as_grid(raster, str(path), tags, (factor, meridian))
        return as_foreign(grid) if grid.description.max_degree is None else grid

    with tifffile.TiffFile(path) as file:
        for page in (page.aspage() for page in file.pages[1:]):
            if page.is_reduced or page.is_mask or "ModelTiepointTag" not in page.tags:
                continue
            (dx, dy, _), (*_, west, north, _) = (
                page.tags[t].value for t in ("ModelPixelScaleTag", "ModelTiepointTag")
            )
            if tags.get("AREA_OR_POINT") != "Point":
                west, north = west + dx / 2, north - dy / 2
            south, east = north - dy * (page.imagelength - 1), west + dx * (page.imagewidth - 1)
            bounds = (
                factor * north,
                factor * south,
                meridian + factor * west,
                meridian + factor * east,
            )
            found.append((dy, Subgrid(bounds, partial(open_image, page.offset))))
    return [subgrid for _, subgrid in sorted(found, key=lambda pair: pair[0])]
