"""Convert the heights of one file or layer, according to what it states about itself.

A format's module passes its statements to a `Converter` and writes the converted heights. The
result is read back and verified before it is moved into place.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TypeVar

import numpy as np
import pyproj

from geoidforge.errors import CheckFailedError, InputError, excerpt, notice
from geoidforge.geoids.height_change import HeightChange, realization_of
from geoidforge.references.areas_of_use import AreaCheck
from geoidforge.references.frame_routes import has_route
from geoidforge.references.height_reference import HeightReference
from geoidforge.references.length_units import METRE, describe_unit, is_same_length
from geoidforge.references.reference_frames import frame_name, frame_of, frame_option
from geoidforge.references.statements import Statement, settle
from geoidforge.support.arrays import Floats, PointError, wrap_longitude
from geoidforge.support.progress import Progress
from geoidforge.support.void_marks import is_mark, undeclared_voids
from geoidforge.wgs84.reference_systems import ToGeodetic, notice_datum

Item = TypeVar("Item")
# Synthesis has a large fixed cost, so points go in batches.
BATCH = 1_000_000
SAMPLE = 200  # points whose heights are recomputed to verify a result
_TOLERANCE = 0.002  # metres between a height that is read back and the recomputed one
_LARGEST_LONGITUDE = 720  # A grid that starts at 359° goes on past 360°.


@dataclass(frozen=True)
class Conversion:
    """What the user asks for, for any number of files."""

    change: HeightChange
    options: list[Statement] = field(default_factory=list)  # from --crs and --height-unit
    allows_gaps: bool = False
    band: str | None = None


@dataclass(frozen=True)
class Converted:
    count: int
    things: str  # what was counted, such as "pixels"
    reference: HeightReference

    def __str__(self) -> str:
        reference = self.reference
        things = self.things.removesuffix("s") if self.count == 1 else self.things
        return f"{self.count:,} {things}, now as {reference.name} in {reference.unit.plural}"


@dataclass(frozen=True)
class Survey:
    """A summary of a file for verification, read independently of the code that converts it."""

    statements: list[Statement]
    count: int  # of the points or pixels
    voids: int  # nodata points or pixels: of the whole file, or of the sample if only that is read
    sample: Floats  # rows of x, y and z at `sample_indices`; z is NaN for nodata


def sample_indices(count: int) -> np.ndarray:
    return np.unique(np.linspace(0, count - 1, min(count, SAMPLE)).round().astype(np.int64))


@lru_cache(8)
def _to_wgs84(horizontal: pyproj.CRS) -> ToGeodetic:
    """Tiles share one CRS, and PROJ takes longer to find its operation than to convert a tile."""
    return ToGeodetic(horizontal, "the file")


class Converter:
    def __init__(self, conversion: Conversion, label: str, said: list[Statement]) -> None:
        self.conversion, self.label = conversion, label
        self.transformation = conversion.change.for_data(label, said, conversion.options)
        stated = self.transformation.stated
        if not (crs := stated.positions):
            raise InputError(f"{label} does not state its CRS. Give it, as in --crs EPSG:32632.")
        if not (crs.is_geographic or crs.is_projected):
            raise InputError(
                f"{label} is in {excerpt(crs.name)}, which gives no latitude and longitude on an "
                "ellipsoid. If its positions are geographic or projected, give their CRS with "
                "--crs."
            )
        self.horizontal, self.result = crs, self.transformation.result
        axis = crs.axis_info[0]
        if not stated.metres and crs.is_projected and axis.unit_conversion_factor != 1:
            raise InputError(
                f"{label} has positions in the {axis.unit_name}, and does not state the unit "
                "of its heights. Give it with --height-unit m, ft or usft."
            )
        if self.transformation.metres != 1 and self.result.unit == METRE:
            notice(
                f"the heights of {label} are in {describe_unit(self.transformation.metres)}; those "
                "of the result are in metres. --result-unit gives feet."
            )
        try:
            self._to_wgs84 = _to_wgs84(crs)
        except InputError:
            raise InputError(
                f"{label}: PROJ has no transformation from {excerpt(crs.name)} to WGS 84."
            ) from None
        notice_datum(crs, label, is_for_heights=True)
        self._notice_two_frames()
        self._check_area = AreaCheck(crs, label)
        self._count = self._zeros = 0

    def _notice_two_frames(self) -> None:
        frame = self.result.surface.crs
        if not (self.result.surface.is_ellipsoid and frame):
            return
        if self.result.is_third_axis_of(self.horizontal):
            return
        own = frame_of(self.horizontal)
        offered, offer = realization_of(own), ""
        if frame_option(offered) and has_route(frame, offered) and offered != frame:
            offer = f" For heights on {frame_name(offered)}, give {frame_option(offered)}."
        notice(
            f"{self.label} has positions on {frame_name(own)}, and gets ellipsoid heights on "
            f"{frame_name(frame)}. No CRS can express that, so the result states the heights' "
            f"frame as text.{offer}"
        )

    def crs(self) -> pyproj.CRS:
        """Return the result's full CRS, which may be 3D.

        For a compound one, see `compound_with`.
        """
        return self.result.with_positions(self.horizontal)

    def _places(self, x: Floats, y: Floats) -> tuple[Floats, Floats, np.ndarray]:
        latitude, longitude = self._to_wgs84.where_possible(x, y)
        is_place = (np.abs(latitude) <= 90) & (np.abs(longitude) <= _LARGEST_LONGITUDE)
        return latitude, longitude, is_place

    def shifts(self, x: Floats, y: Floats, height: Floats | float = 0.0) -> Floats:
        """Return the metres to add to upward heights; NaN at a bad position or without a geoid."""
        latitude, longitude, is_place = self._places(x, y)
        self._check_area(x, y, latitude, longitude)
        shifts = np.full(x.shape, np.nan)
        shifts[is_place] = self.transformation.shifts(
            latitude[is_place],
            wrap_longitude(longitude[is_place]),
            np.broadcast_to(height, x.shape)[is_place],
            allow_gaps=True,
        )
        return shifts

    def required_shifts(self, x: Floats, y: Floats, height: Floats | float = 0.0) -> Floats:
        shifts = self.shifts(x, y, height)
        if np.isnan(shifts).any():
            first = np.flatnonzero(np.isnan(shifts))[:1]
            east, north = x.ravel()[first], y.ravel()[first]
            latitude, longitude, is_place = self._places(east, north)
            geoids = self.conversion.change.geoids
            coverage = " or ".join(geoid.coverage for geoid in geoids if not geoid.model)
            cause = (
                f"latitude {latitude[0]:.6f}, longitude {longitude[0]:.6f} is outside "
                f"{coverage}, or in a gap of it."
            )
            if not is_place[0]:
                cause = (
                    f"{east[0]:.12g}, {north[0]:.12g} is not a valid position in "
                    f"{self.horizontal.name}. Give the true CRS with --crs."
                )
            raise PointError(f"{self.label}: {cause}", int(first[0]))
        return shifts

    def voids(self, z: Floats) -> np.ndarray:
        return np.isnan(z) | undeclared_voids(z, self.label)

    def heights(self, x: Floats, y: Floats, z: Floats) -> Floats:
        """Return the converted heights, with NaN where z is NaN or a nodata value."""
        is_known, results = ~self.voids(z), np.full(z.shape, np.nan)
        given = self.transformation.upward_metres(z[is_known])
        shifts = self.required_shifts(x[is_known], y[is_known], given)
        results[is_known] = self.transformation.in_result_unit(given + shifts)
        self._count, self._zeros = self._count + given.size, self._zeros + int((given == 0).sum())
        return results

    def in_place(self, parts: list[tuple[Floats, Floats]]) -> int:
        """Convert (xy, z) array views in place, and return the count.

        Nodata values stay unchanged.
        """
        if not parts:
            return 0
        places, given = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        results = np.round(self.heights(places[:, 0], places[:, 1], given), 4)
        heights, start = np.where(np.isnan(results), given, results), 0
        for _, z in parts:
            z[:], start = heights[start : start + len(z)], start + len(z)
        return int((~np.isnan(results)).sum())

    def converted(self, count: int, things: str) -> Converted:
        """End the conversion of a file or a layer."""
        if self._count and self._zeros == self._count:
            notice(
                f"every Z in {self.label} is 0, so the result is only the geoid. If the heights "
                "are in a field, export it as CSV with the positions, and convert that list."
            )
        return Converted(count, things, self.result)

    def prove(self, given: Survey, written: Survey, rounding: float = 0.0) -> None:
        """Verify a result against its input.

        `rounding` is the format's rounding error, in metres.
        """
        if fault := self._fault_of_reference(written) or self._fault_of(given, written, rounding):
            raise CheckFailedError(
                f"the result of {self.label} does not read back as it should, and is not kept: "
                f"{fault}."
            )

    def _fault_of_reference(self, written: Survey) -> str | None:
        try:
            stated = settle("it", written.statements, [], lambda *_: "")
        except InputError as error:
            return str(error).partition(". ")[0]
        surface, result = stated.surface, self.result
        if not stated.positions:
            return "it states no CRS"
        if not surface or not surface.agrees_with(result.surface):
            return f"it does not state its heights as {result.name}"
        if bool(stated.is_depth) != result.is_depth:
            return "it states the wrong direction"
        if not is_same_length(stated.metres or 1, result.unit.metres):
            return f"it states its heights in {describe_unit(stated.metres or 1)}"
        x, y = written.sample[np.isfinite(written.sample).all(axis=1)][:, :2].T
        meant, found = (
            _to_wgs84(crs).where_possible(x, y) for crs in (self.horizontal, stated.positions)
        )
        # Formats write the same CRS in different ways, for which PROJ may choose different shifts
        # to WGS 84. So compare positions, with a wide tolerance.
        apart = np.abs(meant[0] - found[0]) + np.abs(wrap_longitude(meant[1] - found[1])) * np.cos(
            np.radians(meant[0])
        )
        return (
            None if (apart < 0.01).all() else f"it states its positions in {stated.positions.name}"
        )

    def _fault_of(self, given: Survey, written: Survey, rounding: float) -> str | None:
        if written.count != given.count or written.sample.shape != given.sample.shape:
            return f"it has {written.count:,} points, but the input has {given.count:,}"
        if not np.allclose(written.sample[:, :2], given.sample[:, :2], 1e-12, 0, equal_nan=True):
            return "its positions have moved"
        x, y, z = given.sample.T
        upward = self.transformation.upward_metres(z)
        expected = self.transformation.in_result_unit(upward + self.shifts(x, y, upward))
        found, gaps = written.sample[:, 2], np.isnan(expected) & ~np.isnan(z)
        if written.voids != given.voids and not self.conversion.allows_gaps:
            return f"it has {written.voids:,} voids, but the input has {given.voids:,}"
        errors = np.abs(found - expected) * self.result.unit.metres
        # Next to a gap of the grid, a raster's pixel may have a value where the point has none.
        is_right = (errors <= _TOLERANCE + rounding) | (np.isnan(found) & np.isnan(z)) | gaps
        is_right |= is_mark(z) & (found == z)  # Nodata values stay unchanged.
        for i in np.flatnonzero(~is_right)[:1]:
            return f"at {x[i]:.12g}, {y[i]:.12g} it has {found[i]:.4f} instead of {expected[i]:.4f}"
        return None


def batches(items: Iterable[Item], size: Callable[[Item], int]) -> Iterator[list[Item]]:
    """Group features by their number of points, and show the progress."""
    batch: list[Item] = []
    points = done = 0
    with Progress("features") as progress:
        for item in items:
            batch.append(item)
            # Python's own objects for a feature take the memory of several points.
            if (points := points + size(item) + 4) >= BATCH:
                yield batch
                batch, points, done = [], 0, done + len(batch)
                progress.show(f"{done:,} done")
        yield batch


def require_heights(count: int, label: str) -> None:
    if not count:
        raise InputError(
            f"{label} has no heights in its geometry. If they are in a field, export it as CSV "
            "with the positions, and convert that list."
        )
