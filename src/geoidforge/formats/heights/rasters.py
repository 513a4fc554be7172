"""Convert an elevation model that GDAL reads, block by block, into a GeoTIFF."""

import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio
from rasterio.errors import RasterioError
from rasterio.windows import Window

from geoidforge.errors import InputError, notice
from geoidforge.formats.grids.grid_formats import SIDE_FILE
from geoidforge.formats.heights import geo_keys, tiff_structure
from geoidforge.formats.heights.conversion import (
    Conversion,
    Converted,
    Converter,
    Survey,
    sample_indices,
)
from geoidforge.formats.heights.pixel_shifts import TILE, Block, blocks
from geoidforge.formats.heights.raster_opening import GDAL_ERRORS
from geoidforge.formats.heights.raster_source import RasterSource, open_source
from geoidforge.formats.heights.raster_statements import (
    direction_by_name,
    is_outdated_tag,
    names_depths,
    raster_statements,
)
from geoidforge.references.height_reference import MARKER
from geoidforge.references.length_units import METRE
from geoidforge.references.reference_frames import epsg_code, frame_of
from geoidforge.support.arrays import Floats
from geoidforge.support.inputs import refuse_overwriting
from geoidforge.support.interrupts import stop_if_interrupted
from geoidforge.support.output import atomic_files
from geoidforge.support.parallel import cores
from geoidforge.support.progress import Progress

_METRES_A_DEGREE = 111_320
_LARGEST_HEIGHT = 32_766  # metres
_PROBE_HEIGHT = 1000  # metres, over which the scale between two frames is measured


class _Heights:
    """The new heights of a raster, with NaN in its voids."""

    def __init__(self, source: RasterSource, converter: Converter) -> None:
        self._source, self._converter = source, converter
        self.lost = self.voids = 0

    def shifts(self, rows: Floats, columns: Floats) -> Floats:
        return self._converter.shifts(*self._source.places(rows, columns))

    def _scale(self, block: Block, shifts: Floats) -> float:
        """Return the shift's change per metre of height, which is nonzero only between frames."""
        known = np.flatnonzero(~np.isnan(shifts))[:1]
        if not (self._converter.transformation.carries_heights and known.size):
            return 0.0
        row, column = np.unravel_index(np.repeat(known, 2), shifts.shape)
        place = self._source.places(row + block.rows[0], column + block.columns[0])
        low, high = self._converter.shifts(*place, np.array([0.0, _PROBE_HEIGHT]))
        return float(np.nan_to_num(high - low)) / _PROBE_HEIGHT

    def of(self, block: Block, window: Window) -> Floats:
        converter, values = self._converter, self._source.read(window)
        heights, shifts = converter.transformation.upward_metres(values), block.shifts()
        if (too_large := values[np.abs(heights) > _LARGEST_HEIGHT]).size:
            raise InputError(
                f"{converter.label} has a value of {too_large[0]:.9g}, which is no height on "
                "Earth. If it marks the voids, declare it with gdal_translate -a_nodata."
            )
        # The lattice has no shifts near the grid's edge or a gap, so compute those pixels directly.
        if np.isnan(shifts).any() and (left := np.isnan(shifts) & ~np.isnan(heights)).any():
            rows, columns = np.array(np.nonzero(left), float)
            places = self._source.places(rows + block.rows[0], columns + block.columns[0])
            allows_gaps = converter.conversion.allows_gaps
            shifts[left] = (converter.shifts if allows_gaps else converter.required_shifts)(*places)
            self.lost += int(np.isnan(shifts[left]).sum())
        if scale := self._scale(block, shifts):
            heights *= 1 + scale
        heights += shifts
        self.voids += int(np.count_nonzero(np.isnan(heights)))
        return converter.transformation.in_result_unit(heights)


def _with_voids(heights: Floats, kind: str, void: float | None) -> np.ndarray:
    values = heights.astype(kind)
    if void is not None and np.isfinite(void):
        # A real height must not equal nodata.
        values[values == void] += max(1e-6, 1e-6 * abs(void))
        values[np.isnan(values)] = void
    return values


def _crs_and_keys(converter: Converter) -> tuple[pyproj.CRS, dict[int, int]]:
    """Return the CRS for GDAL to write, and the keys to set afterwards.

    Given a projected 3D CRS, GDAL would move the whole CRS to a side file. However, it reads a 3D
    CRS from the frame's code in the vertical key, though only in metres. It also drops the unit of
    a vertical CRS that has no code.
    """
    result, horizontal = converter.result, converter.horizontal
    keys = geo_keys.vertical_keys(result)
    has_code = keys[geo_keys.VERTICAL] != geo_keys.USER_DEFINED
    if result.is_third_axis_of(horizontal) and result.unit == METRE and has_code:
        own_code = epsg_code(frame_of(horizontal))  # such as that of a realization of WGS 84
        return horizontal, {geo_keys.VERTICAL: own_code or keys[geo_keys.VERTICAL]}
    if result.surface.is_ellipsoid:
        keys = {geo_keys.VERTICAL_UNIT: result.unit.code}
    # In a compound CRS, GDAL would drop the horizontal CRS's shift to WGS 84.
    return horizontal if horizontal.is_bound else result.compound_with(horizontal), keys


def _profile(source: RasterSource, crs: pyproj.CRS) -> dict[str, Any]:
    raster, void = source.raster, source.nodata
    # Single precision holds a height to 0.5 mm, but not every 32-bit integer nodata value.
    is_double = raster.dtypes[source.band - 1] == "float64" or 1 << 24 < abs(void or 0) < 1e20
    return {
        "driver": "GTiff",
        "width": raster.width,
        "height": raster.height,
        "count": 1,
        "dtype": "float64" if is_double else "float32",
        "nodata": void,
        "crs": crs.to_wkt(),
        "transform": raster.transform,
        "geotiff_version": "1.1",
        "tiled": True,
        "blockxsize": TILE,
        "blockysize": TILE,
        "compress": "DEFLATE",
        "zlevel": 1,  # Higher levels gain little on fractions of a metre.
        "predictor": 3,
        "bigtiff": "IF_SAFER",
        "num_threads": cores(),
    }


def _copy_metadata(source: RasterSource, result: Any, converter: Converter) -> None:
    """Copy tags and the band's name, except for the tags that describe the old heights."""
    for old_band, band in ((0, 0), (source.band, 1)):
        tags = source.raster.tags(old_band)
        # A tag may have the name of one of this method's own arguments.
        kept = [key for key in tags if not is_outdated_tag(key) and key not in ("bidx", "ns")]
        result.update_tags(band, **{key: tags[key] for key in kept})
    result.update_tags(**{MARKER: converter.result.name})
    name, is_depth = source.raster.descriptions[source.band - 1] or "", converter.result.is_depth
    if names_depths(name) not in (None, is_depth):
        name = "depth" if is_depth else "height"
    result.set_band_description(1, name)
    result.set_band_unit(1, converter.result.unit.name)


def _write(source: RasterSource, converter: Converter, partial: Path) -> None:
    raster, heights = source.raster, _Heights(source, converter)
    crs, keys = _crs_and_keys(converter)
    profile, unit = _profile(source, crs), converter.horizontal.axis_info[0].unit_conversion_factor
    if converter.horizontal.is_geographic:
        unit = np.degrees(unit) * _METRES_A_DEGREE
    done, pixels = 0, raster.width * raster.height
    with (
        rasterio.open(partial, "w", **profile) as result,
        Progress("pixels", pixels > 1e8) as progress,
    ):
        _copy_metadata(source, result, converter)
        for block in blocks(heights.shifts, raster.shape, unit * max(raster.res)):
            stop_if_interrupted()
            window = Window(block.columns[0], block.rows[0], len(block.columns), len(block.rows))
            values = _with_voids(heights.of(block, window), profile["dtype"], source.nodata)
            result.write(values, 1, window=window)
            done += values.size
            progress.show(f"{done / 1e6:,.0f} million done", done / pixels)
        if heights.voids and source.nodata is None:
            result.nodata = np.nan
    if source.marked_pixels == pixels:
        raise InputError(
            f"{source.label} has no heights: every pixel holds an undeclared nodata value."
        )
    if heights.lost:
        notice(f"{heights.lost:,} pixels are where the grid has no value, and become voids.")
    tiff_structure.set_keys(partial, keys)


def _survey(
    source: RasterSource, count: int, corners: list[tuple[int, int]], tiles: list[Floats]
) -> Survey:
    points = [np.empty((0, 3))]
    for (top, left), tile in zip(corners, tiles, strict=False):
        indices = sample_indices(tile.size)[:: min(len(corners), 20)]
        rows, columns = np.unravel_index(indices, tile.shape)
        place = source.places(rows + top, columns + left)
        points.append(np.column_stack([*place, tile[rows, columns]]))
    voids = sum(int(np.isnan(tile).sum()) for tile in tiles)
    return Survey([], count, voids, np.concatenate(points))


def _prove(source: RasterSource, converter: Converter, path: Path) -> None:
    """Verify tiles along the result's diagonal, decoding them without GDAL."""
    raster = source.raster
    last = np.subtract(raster.shape, 1) // TILE
    shares = np.linspace(0, 1, 3 + last.max() // 8)
    corners = sorted(
        {(int(row) * TILE, int(column) * TILE) for row, column in shares[:, None] * last}
    )
    whole = Window(0, 0, raster.width, raster.height)
    given = [
        source.read(Window(left, top, TILE, TILE).intersection(whole)) for top, left in corners
    ]
    count, tiles = tiff_structure.read_tiles(path, corners)
    with rasterio.open(path) as written:
        result = RasterSource(written, 1, str(path))
        void = np.nan if result.nodata is None else result.nodata
        tiles = [
            np.where(tile == tile.dtype.type(void), np.nan, tile).astype(float) for tile in tiles
        ]
        found = replace(
            _survey(result, count, corners, tiles), statements=raster_statements(written, 1)
        )
    converter.prove(_survey(source, raster.width * raster.height, corners, given), found, 0.0005)


def _give_notices(source: RasterSource, conversion: Conversion) -> None:
    geoid, other = conversion.change.source, conversion.change.target
    if geoid and other:
        notice(
            "a geoid is part of how an elevation model is made, so exchanging it afterwards does "
            "not give the elevation model that would have been made with the other geoid "
            "(NGA.SIG.0025 6.7)."
        )
    if source.raster.driver == "SRTMHGT" and geoid and geoid.height_system.name != "EGM96 height":
        notice(f"{source.label} is in SRTM's format, whose heights are usually above EGM96.")


def convert(path: Path, output: Path, conversion: Conversion) -> Converted:
    with rasterio.Env(GTIFF_REPORT_COMPD_CS="YES"), open_source(path, conversion.band) as source:
        try:
            said = raster_statements(source.raster, source.band, source.sources)
            geoid = conversion.change.source
            said += direction_by_name(
                source.raster, source.band, said, expects_depths=bool(geoid and geoid.is_depth)
            )
        except (*GDAL_ERRORS, pyproj.exceptions.CRSError):
            raise InputError(f"{path} is damaged: its CRS or its tags cannot be read.") from None
        converter = Converter(conversion, str(path), said)
        _give_notices(source, conversion)
        # Stage a whole folder, because GDAL writes a side file for a CRS that GeoTIFF's keys cannot
        # hold.
        refuse_overwriting([output])
        with atomic_files(output.parent) as staged:
            try:
                _write(source, converter, result := staged / output.name)
                _prove(source, converter, result)
            except (RasterioError, zlib.error):
                raise InputError(f"cannot write {output}. Is the disk full?") from None
            if Path(f"{result}{SIDE_FILE}").exists():
                notice(
                    f"GeoTIFF's keys cannot hold the projection of {path}, so its CRS is in "
                    f"{output}{SIDE_FILE}. Keep the two together."
                )
        return converter.converted(source.raster.width * source.raster.height, "pixels")
