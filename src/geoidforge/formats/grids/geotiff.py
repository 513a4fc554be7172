"""Cloud-optimised GeoTIFF in PROJ's profile for geodetic grids."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from operator import add
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.errors import RasterioError
from rasterio.windows import Window

from geoidforge.errors import InputError
from geoidforge.formats.grids.cf import GEOID_TYPE
from geoidforge.formats.grids.foreign import checked_if_foreign
from geoidforge.formats.grids.raster import (
    CHART_DATUM_BAND,
    GEOID_BAND,
    NO_LICENCE,
    OFFLINE,
    RECOMMENDED_METHOD_TAG,
    as_grid,
    degrees_of,
    open_raster,
)
from geoidforge.formats.heights.raster_sizes import require_whole_file
from geoidforge.geoids.identity import identified, states_depths, system_code, vertical_crs
from geoidforge.grid.checksum import checksum_of
from geoidforge.grid.grid import CHECKSUM_KEY, METHOD_KEY, Description, Grid, Subgrid
from geoidforge.grid.lattice import describe_bounds
from geoidforge.grid.reference_system import (
    frame_as_text,
    frame_title,
    geographic_crs,
    stated_frame,
)
from geoidforge.grid.standard_error import STANDARD_ERROR
from geoidforge.references.reference_frames import epsg_code
from geoidforge.support.dates import DEFAULT_DATE, product_date
from geoidforge.support.leftovers import PARTIAL_SUFFIX
from geoidforge.support.limits import MAX_SUBGRIDS
from geoidforge.support.output import atomic
from geoidforge.support.parallel import cores
from geoidforge.support.program import without_stderr

_TILE = 256
_NO_DATA = -32768.0  # as in PROJ's own grids
_METHODS_OF_PROJ = ("bilinear", "biquadratic")


def attribution_tags(about: Description, attribution: Mapping[str, str] | None) -> dict[str, str]:
    """Return who made a raster, when and on what terms, in TIFF's own tags and as GDAL's items."""
    tags = dict(attribution or {})
    terms = f"Licence: {tags['licence']}" if "licence" in tags else NO_LICENCE
    producer = f"Produced by {tags['producer']}. " if "producer" in tags else ""
    tags["TIFFTAG_COPYRIGHT"] = producer + terms
    day = product_date(about.conventions.release_date)
    if not day and attribution is not None:  # PROJ's profile asks a published grid for a date.
        day = DEFAULT_DATE
        tags["date_comment"] = "No date was given; DateTime is the default of NGA.SIG.0025 C.3.2."
    if day:
        tags["TIFFTAG_DATETIME"] = f"{day.isoformat().replace('-', ':')} 00:00:00"
    return tags


def _own_frame_tag(about: Description) -> dict[str, str]:
    """Return a WKT tag for a frame without a code, as GeoTIFF's keys lose some of its names."""
    frame = frame_as_text(about) if about.frame else None
    return {"source_crs_wkt": frame} if frame and not frame.startswith("EPSG:") else {}


def profile_tags(grid: Grid) -> dict[str, str]:
    """Return what PROJ's profile asks a geoid grid to state, and the model's conventions."""
    vertical = vertical_crs(identified(grid))
    assert vertical
    target = {"target_crs_wkt": vertical.to_wkt()}
    if code := system_code(vertical):
        target = {"target_crs_epsg_code": str(code)}
    area = "World" if grid.lattice.is_global else describe_bounds(grid.area)
    tags = {"TYPE": GEOID_TYPE, "area_of_use": area, **target, **grid.description.as_text()}
    # PROJ's gridshift fails on a grid that has any other method under this key.
    if METHOD_KEY in tags and tags[METHOD_KEY] not in _METHODS_OF_PROJ:
        tags[RECOMMENDED_METHOD_TAG] = tags.pop(METHOD_KEY)
    tags |= _own_frame_tag(grid.description)
    return tags | attribution_tags(grid.description, grid.attribution)


def _copy_optimised(source: Path, partial_copy: Path, predictor: str) -> None:
    # No overviews, like PROJ's own grids.
    options = {"compress": "DEFLATE", "level": 1, "overviews": "NONE", "blocksize": _TILE}
    try:
        rasterio.shutil.copy(
            source, partial_copy, "COG", predictor=predictor, num_threads=cores(), **options
        )
    except Exception as error:  # GDAL's own errors have no public class.
        raise RasterioError from error


@contextmanager
def new_raster(path: Path, predictor: str, **profile: Any) -> Iterator[Any]:
    """Yield a raster to fill. GDAL writes a cloud-optimised file only by copying a complete one."""
    settings = rasterio.Env(GDAL_CACHEMAX=64 << 20, GDAL_PAM_ENABLED="NO")
    # libtiff prints its errors, besides reporting them.
    with atomic(path) as unfinished, settings, without_stderr():
        scratch = unfinished.with_suffix(f".plain{PARTIAL_SUFFIX}")
        try:
            with rasterio.open(scratch, "w", driver="GTiff", tiled=True, **profile) as raster:
                yield raster
            _copy_optimised(scratch, unfinished, predictor)
        except RasterioError as error:
            cause = str(error.__cause__ or error).rstrip(".")
            raise InputError(f"cannot write {path}: {cause}. Is the disk full?") from None
        finally:
            scratch.unlink(missing_ok=True)


def _crs(about: Description) -> str:
    """PROJ's profile asks for the 3D system. GeoTIFF's keys can state one only by its code."""
    if about.max_degree is not None and not (about.frame or about.local_datum):
        return "EPSG:4979"
    flat = geographic_crs(about)
    code = None if about.local_datum else epsg_code(flat.to_3d())
    return f"EPSG:{code}" if code else flat.to_wkt()


def summary_of(about: Description) -> str:
    frame = frame_title(about) if stated_frame(about) else "the"
    if states_depths(about):
        return f"Heights N of a chart datum: {frame} ellipsoid height = N - depth."
    return f"Geoid heights N: {frame} ellipsoid height = H + N."


def _band_and_tags(grid: Grid) -> tuple[str, dict[str, str]]:
    about = grid.description
    if about.quantity == STANDARD_ERROR:
        # The band is not named as a geoid's, so that PROJ refuses to use the file as one.
        band, summary = STANDARD_ERROR.name, "Standard errors of geoid heights. This is no geoid."
        tags = about.as_text() | _own_frame_tag(about) | attribution_tags(about, grid.attribution)
    else:
        band = CHART_DATUM_BAND if states_depths(about) else GEOID_BAND
        summary, tags = summary_of(about), profile_tags(grid) | {CHECKSUM_KEY: checksum_of(grid)}
    return band, {"TIFFTAG_IMAGEDESCRIPTION": summary, **tags}


def write(grid: Grid, path: Path) -> None:
    lattice = grid.lattice
    dx, dy = lattice.longitude_step, lattice.latitude_step
    # GDAL's transform is that of the corners, also where the values are points.
    corner = rasterio.Affine(dx, 0, lattice.principal_west - dx / 2, 0, -dy, lattice.north + dy / 2)
    columns = lattice.columns_for_proj
    shape = {"height": lattice.rows, "width": columns, "count": 1, "dtype": "float32"}
    about, no_data = grid.description, _NO_DATA if grid.has_gaps else None
    band, tags = _band_and_tags(grid)
    profile = {"crs": _crs(about), "transform": corner, "nodata": no_data, **shape}
    with new_raster(path, "FLOATING_POINT", **profile) as raster:
        raster.update_tags(AREA_OR_POINT="Point", **tags)
        raster.set_band_description(1, band)
        raster.set_band_unit(1, "metre")
        for rows in lattice.bands(_TILE * lattice.columns):
            window = Window.from_slices(rows, (0, columns))
            values = grid.with_gaps(rows, slice(columns)).astype(np.float32)
            values[~np.isfinite(values)] = _NO_DATA
            raster.write(values, 1, window=window)


def _require_whole(raster: Any, path: Path) -> None:
    height, width = raster.block_shapes[0]
    last = f"{(raster.width - 1) // width}_{(raster.height - 1) // height}"
    end = sum(
        int(raster.get_tag_item(f"BLOCK_{item}_{last}", "TIFF", bidx=1) or 0)
        for item in ("OFFSET", "SIZE")
    )
    if not 0 < end <= path.stat().st_size:
        raise InputError(f"{path} is cut short: it ends before its last block.")


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        with rasterio.Env(**OFFLINE):  # Outside one, GDAL prints its complaints itself.
            yield
    except (RasterioError, UnicodeError):
        raise InputError(f"{path} is a TIFF file that is damaged or cut short.") from None


def read(path: Path) -> Grid:
    require_whole_file(str(path.absolute()), str(path))
    with _refusing_damage(path):
        raster = open_raster(path.absolute(), "GTiff")
        grid = as_grid(raster, str(path), {})
        _require_whole(raster, path)
        return replace(grid, subgrids=_subgrids(path, raster)) if raster.subdatasets else grid


@dataclass(frozen=True)
class _Image:
    """One of the later images in a file, as its directory describes it."""

    offset: int
    end: int  # of its last block
    shape: tuple[int, int]
    place: tuple[float, ...]  # west, north and the two steps; empty for a mask or an overview


def _later_images(path: Path) -> Iterator[_Image]:
    """List the images after the first with tifffile. GDAL would rescan the file to open each."""
    import tifffile

    try:
        with tifffile.TiffFile(path) as file:
            for page in (page.aspage() for page in islice(file.pages, 1, None)):
                place: tuple[float, ...] = ()
                if not (page.is_reduced or page.is_mask) and "ModelTiepointTag" in page.tags:
                    dx, dy, _ = page.tags["ModelPixelScaleTag"].value
                    *_, west, north, _ = page.tags["ModelTiepointTag"].value
                    place = tuple(map(float, (west, north, dx, dy)))
                end = max(map(add, page.dataoffsets, page.databytecounts), default=0)
                shape = int(page.imagelength), int(page.imagewidth)
                yield _Image(page.offset, int(end), shape, place)
    except Exception as error:  # tifffile lets through whatever a damaged directory leads to.
        raise RasterioError from error


def _subgrids(path: Path, first: Any) -> list[Subgrid]:
    tags, (factor, meridian) = first.tags(), degrees_of(first, str(path))
    found, size = [], path.stat().st_size

    def open_image(offset: int) -> Grid:
        with _refusing_damage(path):
            raster = open_raster(f"GTIFF_DIR:off:{offset}:{path.absolute()}", "GTiff")
            grid = as_grid(raster, str(path), tags, (factor, meridian))
        return checked_if_foreign(grid)

    for number, image in enumerate(_later_images(path), 1):
        if number > MAX_SUBGRIDS:
            raise InputError(f"{path} has more than {MAX_SUBGRIDS:,} subgrids.")
        if image.end > size:
            raise InputError(f"{path} is cut short: it ends within a subgrid.")
        if not image.place:
            continue
        (west, north, dx, dy), (rows, columns) = image.place, image.shape
        if not (abs(west) < 1000 and abs(north) < 1000 and 0 < dx < 400 and 0 < dy < 400):
            raise InputError(f"{path} is damaged: subgrid {number:,} is not on the Earth.")
        if tags.get("AREA_OR_POINT") != "Point":
            west, north = west + dx / 2, north - dy / 2
        south, east = north - dy * (rows - 1), west + dx * (columns - 1)
        bounds = factor * north, factor * south, meridian + factor * west, meridian + factor * east
        found.append((dy, Subgrid(bounds, partial(open_image, image.offset))))
    return [subgrid for _, subgrid in sorted(found, key=lambda pair: pair[0])]
