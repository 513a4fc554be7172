"""GeoTIFF in PROJ's profile, with subgrids that bring the bilinear formula within a tolerance.

It is written with tifffile. GDAL reopens the file for each added image, which is too slow for
thousands of subgrids.
"""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import tifffile

from geoidforge.errors import InputError
from geoidforge.formats.grids.cf import GEOID_TYPE
from geoidforge.formats.grids.geotiff import profile_tags, summary_of
from geoidforge.formats.grids.raster import GEOID_BAND
from geoidforge.geoids.geoid import Geoid
from geoidforge.grid.grid import Description, Grid, Values
from geoidforge.grid.lattice import Lattice
from geoidforge.grid.reference_system import stated_frame
from geoidforge.references.reference_frames import epsg_code
from geoidforge.support.deflate import zlib_stream
from geoidforge.support.output import ascii_text, atomic
from geoidforge.synthesis.subgrids import finer_grids

TOLERANCE = 0.01  # metres: NGA.SIG.0025 6.5
_TILE = 128
# PROJ compares limits exactly, after rounding them. A subgrid that seems to extend beyond its
# parent is never used, and a point on the seam of two subgrids can miss both. So subgrids reach
# this many degrees past their limits, and the parent twice as far.
_OVERLAP = 1e-12
_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _GDAL_METADATA = 33550, 33922, 34735, 42112
_OWN_TAGS = {"TIFFTAG_DATETIME": 306, "TIFFTAG_COPYRIGHT": 33432}  # TIFF's, by GDAL's names
_COUNT_KEY, _COUNT_TO_COME = "number_of_nested_grids", "0" * 9


def _heading(about: Description) -> tuple[str, tuple[int, ...]]:
    """Return the summary and the GeoTIFF keys that every image has."""
    frame = stated_frame(about) if about.frame else None
    flat = frame and epsg_code(frame.to_2d())
    flat, with_heights = (flat, epsg_code(frame)) if frame and flat else (4326, 4979)
    # Geographic, pixel is point, the 2D system and the 3D one.
    keys = {1024: 2, 1025: 2, 2048: flat, 4096: with_heights}
    entries = [(key, 0, 1, value) for key, value in keys.items() if value]
    version = (1, 1, 1, len(entries))
    summary = (
        summary_of(about) if about.frame else "Geoid heights N: WGS 84 ellipsoid height = H + N."
    )
    return ascii_text(summary), tuple(chain(version, *entries))


@dataclass(frozen=True)
class _Nodes:
    """A grid's values as plain arrays. The format cannot hold gaps, so they are refused."""

    grid: Grid

    def __getitem__(self, key: tuple[slice, slice]) -> np.ndarray:
        return self.grid.block(*key)


def _metadata(tags: Mapping[str, str], step: float, offset: float) -> str:
    root = Element("GDALMetadata")
    for name, value in tags.items():
        # GDAL escapes a value twice.
        SubElement(root, "Item", name=name).text = value.replace("&", "&amp;")
    band = {"description": GEOID_BAND, "unittype": "metre", "scale": step, "offset": offset}
    for role, stated in band.items():
        SubElement(root, "Item", name=role.upper(), sample="0", role=role).text = str(stated)
    return tostring(root).decode()


def _tiles(
    values: Values, rows: int, step: float, offset: float, kind: np.dtype
) -> Iterator[bytes]:
    for top in range(0, rows, _TILE):
        band = np.rint((values[top : top + _TILE, :] - offset) / step).astype(kind)
        band = np.pad(band, ((0, _TILE - len(band)), (0, -band.shape[1] % _TILE)))
        for tile in np.hsplit(band, band.shape[1] // _TILE):
            differences = tile.copy()  # TIFF's horizontal predictor
            differences[:, 1:] -= tile[:, :-1]
            yield zlib_stream(differences.data)


def _add_image(
    file: tifffile.TiffWriter,
    lattice: Lattice,
    values: Values,
    west: float,
    step: float,
    tags: Mapping[str, str],
    heading: tuple[str, tuple[int, ...]],
) -> None:
    """Add the values as whole multiples of `step`, in 16 bits where they fit."""
    limits = [(v.min(), v.max()) for v in (values[rows, :] for rows in lattice.bands())]
    summary, keys = heading
    offset = float(round((np.min(limits) + np.max(limits)) / 2))
    # Use signed integers: PROJ needs the SampleFormat tag, which tifffile omits for unsigned ones.
    kind = np.dtype("<i2" if np.abs(np.subtract(limits, offset)).max() / step < 32767 else "<i4")
    reach = _OVERLAP if "parent_grid_name" in tags else 2 * _OVERLAP
    dx = lattice.longitude_step + 2 * reach / (lattice.columns - 1)
    dy = lattice.latitude_step + 2 * reach / (lattice.rows - 1)
    items = {name: value for name, value in tags.items() if name not in _OWN_TAGS}
    own = {code: tags[name].encode() for name, code in _OWN_TAGS.items() if name in tags}
    file.write(
        _tiles(values, lattice.rows, step, offset, kind),
        shape=lattice.shape,
        dtype=kind,
        tile=(_TILE, _TILE),
        photometric="minisblack",
        compression="zlib",
        predictor="horizontal",
        description=summary,
        software=False,
        metadata=None,
        extratags=[
            (_PIXEL_SCALE, "d", 3, (dx, dy, 0.0), False),
            (_TIE_POINT, "d", 6, (0, 0, 0, west - reach, lattice.north + reach, 0), False),
            (_GEO_KEYS, "H", len(keys), keys, False),
            (_GDAL_METADATA, "s", 0, _metadata(items, step, offset), False),
            *((code, "s", 0, text, False) for code, text in own.items()),
        ],
    )


def stored_subgrids(path: Path) -> Iterator[tuple[Lattice, np.ndarray]]:
    """Yield each subgrid's values as stored, unscaled. GDAL takes ten times as long to open one."""
    with tifffile.TiffFile(path) as file:
        for page in (page.aspage() for page in file.pages[1:]):
            try:
                values = page.asarray(maxworkers=1)
            except (zlib.error, ValueError):
                raise InputError(f"{path} is damaged or cut short.") from None
            dx, dy, _ = page.tags[_PIXEL_SCALE].value
            *_, west, north, _ = page.tags[_TIE_POINT].value
            rows, columns = page.imagelength, page.imagewidth
            limits = north, north - dy * (rows - 1), west, west + dx * (columns - 1)
            north, south, west, east = (round(limit, 9) for limit in limits)
            yield Lattice(north, south, west, east, rows, columns), values


def _state_count(partial: Path, count: int) -> None:
    """Replace the placeholder with the number of subgrids, which is known only after the last."""
    with tifffile.TiffFile(partial, mode="r+") as file:
        tag = file.pages.first.tags[_GDAL_METADATA]
        item = f'<Item name="{_COUNT_KEY}">'
        tag.overwrite(tag.value.replace(item + _COUNT_TO_COME, f"{item}{count}"))


def write(grid: Grid, path: Path, geoid: Geoid, tolerance: float = TOLERANCE) -> None:
    model = geoid.require_model("a grid with finer subgrids")
    lattice, step = grid.lattice, tolerance / 10
    turn = lattice.principal_west - lattice.west
    tags = profile_tags(grid) | {"grid_name": "whole", "bilinear_tolerance": f"{tolerance:g} m"}
    tags[_COUNT_KEY], count = _COUNT_TO_COME, 0
    heading = _heading(grid.description)
    with atomic(path) as partial:
        with tifffile.TiffWriter(partial, byteorder="<") as file:
            _add_image(file, lattice, _Nodes(grid), lattice.principal_west, step, tags, heading)
            for count, finer in enumerate(finer_grids(model, lattice, tolerance), 1):
                tags = {
                    "TYPE": GEOID_TYPE,
                    "grid_name": f"part{count}",
                    "parent_grid_name": "whole",
                }
                _add_image(
                    file,
                    finer.lattice,
                    finer.values,
                    finer.lattice.west + turn,
                    step,
                    tags,
                    heading,
                )
        _state_count(partial, count)
