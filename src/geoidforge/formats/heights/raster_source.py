"""Open the band of heights in any raster that GDAL reads, and read it with NaN in its voids."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import RasterioError
from rasterio.windows import Window

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.heights.height_formats import RASTER, unreadable
from geoidforge.formats.heights.netcdf_axes import require_raster_axes
from geoidforge.formats.heights.raster_opening import GDAL_ERRORS, RasterFiles, raster_files
from geoidforge.formats.heights.raster_parts import gdal_name
from geoidforge.support.arrays import Floats
from geoidforge.support.void_marks import undeclared_voids

_LARGEST_COORDINATE = 1e15  # far beyond the Earth in any unit


@dataclass
class RasterSource:
    raster: Any
    band: int
    label: str
    sources: tuple[str, ...] = ()  # GDAL's names of the rasters behind a VRT
    marked_pixels: int = 0  # pixels with a nodata value that the file does not declare

    @property
    def nodata(self) -> float | None:
        return self.raster.nodatavals[self.band - 1]

    def places(self, rows: np.ndarray, columns: np.ndarray) -> tuple[Floats, Floats]:
        # GDAL's transform is that of the corners, also where the values are points.
        t, x, y = self.raster.transform, columns + 0.5, rows + 0.5
        return t.a * x + t.b * y + t.c, t.d * x + t.e * y + t.f

    def read(self, window: Window) -> Floats:
        """Return values in the file's own unit and direction."""
        raster, index = self.raster, self.band - 1
        try:
            values = raster.read(self.band, window=window).astype(np.float64)
            if MaskFlags.all_valid not in raster.mask_flag_enums[index]:
                values[raster.read_masks(self.band, window=window) == 0] = np.nan
            # GDAL's mask uses nodata or alpha but not both, and alpha only if it has 8 or 16 bits.
            if self.nodata is not None and MaskFlags.nodata not in raster.mask_flag_enums[index]:
                values[values == self.nodata] = np.nan
            for number, kind in enumerate(raster.colorinterp, 1):
                if kind == ColorInterp.alpha and number != self.band:
                    values[raster.read(number, window=window) == 0] = np.nan
        except RasterioError:
            raise InputError(f"{self.label} is damaged or cut short.") from None
        if (is_marked := undeclared_voids(values, self.label)).any():
            values[is_marked] = np.nan
            self.marked_pixels += int(is_marked.sum())
        if (raster.scales[index], raster.offsets[index]) != (1, 0):
            values = values * raster.scales[index] + raster.offsets[index]
        return values


def _open(files: RasterFiles, name: str, path: Path) -> Any:
    try:
        return files.open(name)
    except GDAL_ERRORS:
        raise unreadable(path, RASTER) from None


def _chosen(names: list[str], wanted: str | None, what: str, path: Path) -> int:
    """Return the index of the one band or variable, or of that which --band names."""
    if wanted in names:
        return names.index(wanted)
    if wanted and wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(names):
        return int(wanted) - 1
    listed = ", ".join(
        f"{n} {excerpt(name)}" if name else str(n) for n, name in enumerate(names[:12], 1)
    )
    cause = f"has no {what} {excerpt(wanted)}" if wanted else f"has {len(names)} {what}s"
    raise InputError(f"{path} {cause}. Name the one that holds the heights with --band: {listed}.")


def _band_of(raster: Any, wanted: str | None, path: Path) -> int:
    numbers = [n for n, kind in enumerate(raster.colorinterp, 1) if kind != ColorInterp.alpha]
    if len(numbers) == 1 and not wanted:
        return numbers[0]
    names = [
        description or raster.tags(number).get("NETCDF_VARNAME", "") * (raster.count == 1)
        for number, description in enumerate(raster.descriptions, 1)
    ]
    return _chosen(names, wanted, "band", path) + 1


def _subdatasets(raster: Any) -> list[str]:
    """Return GDAL's names of a file's variables, in GDAL's order.

    rasterio's own list has lost the quotes around the file's name, and puts the tenth second.
    """
    tags = raster.tags(ns="SUBDATASETS")
    count = sum(key.endswith("_NAME") for key in tags)
    return [tags[f"SUBDATASET_{number}_NAME"] for number in range(1, count + 1)]


@contextmanager
def open_source(path: Path, band: str | None) -> Iterator[RasterSource]:
    with raster_files(path) as files:
        raster = _open(files, gdal_name(path), path)
        variable = None
        if not raster.count:
            full_names = _subdatasets(raster)
            variables = [each.rpartition(":")[2].strip('/"') for each in full_names]
            if not variables:
                raise InputError(f"{path} has no grid of values.")
            chosen = _chosen(variables, band, "variable", path)
            variable = variables[chosen]
            raster, band = _open(files, full_names[chosen], path), None
            if raster.count > 1:
                raise InputError(
                    f"{path}: {variable} has {raster.count} layers, such as times. Take "
                    "one out with gdal_translate -b."
                )
        number = _band_of(raster, band, path)
        if raster.driver == "netCDF":
            require_raster_axes(path, variable or raster.tags(number).get("NETCDF_VARNAME", ""))
        _require_heights(raster, number, path)
        yield RasterSource(
            raster, number, str(path), (*files.parts.sources, *files.parts.remote_sources)
        )


def _require_heights(raster: Any, band: int, path: Path) -> None:
    if "complex" in raster.dtypes[band - 1]:
        raise InputError(f"{path} holds complex numbers, which are no heights.")
    transform = raster.transform
    is_finite = (np.abs(transform) < _LARGEST_COORDINATE).all()
    if transform.is_identity or transform.is_degenerate or not is_finite:
        raise InputError(f"{path} does not say where its pixels are, and so has no usable CRS.")
    is_geoid = raster.tags(band).get("standard_name") == "geoid_height_above_reference_ellipsoid"
    if is_geoid or raster.tags().get("TYPE", "").startswith("VERTICAL_OFFSET"):
        raise InputError(f"{path} is a geoid grid, not an elevation model. Use it with --grid.")
