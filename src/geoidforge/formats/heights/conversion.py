"""A change of heights from one reference to another, fitted to what a file says of itself."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pyproj

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.heights.references import Reference, Stated, vertical_part
from geoidforge.support.arrays import Floats, PointError
from geoidforge.support.progress import Progress
from geoidforge.wgs84.reference_systems import ToGeodetic, horizontal_part, is_on_wgs84

Item = TypeVar("Item")
# A model takes about as long for this many points as for a thousand.
BATCH = 1_000_000
_SEA_LEVEL = 5714  # in EPSG


@dataclass(frozen=True)
class Conversion:
    source: Reference
    target: Reference
    shift: Callable[[Floats, Floats], Floats]  # metres to add at places; NaN where there is none
    coverage: str = ""  # of the grids, for the message about a point that they miss
    crs: pyproj.CRS | None = None  # the user's word, which counts before the file's
    metres: float | None = None  # likewise, for the unit of the heights
    allows_gaps: bool = False

    def check(self, label: str, stated: Reference | None, horizontal: pyproj.CRS) -> None:
        """Refuse a file that says it has other heights than those to convert."""
        source, target = self.source, self.target
        if stated is None or stated.is_same(source):
            return
        says = f"{label} states its heights as {excerpt(stated.name)}"
        if_wrong = self._advice_if_mistaken(horizontal)
        if stated.is_same(target):
            raise InputError(f"{says}: it already has the heights asked for. {if_wrong}")
        if stated.is_ellipsoid:
            raise InputError(f"{says}, not as {excerpt(source.name)}. {if_wrong}")
        if source.is_ellipsoid:
            raise InputError(
                f"{says}, so they are orthometric already. To move them to another geoid, name "
                f"theirs with --from-model or --from-grid. {if_wrong}"
            )
        if stated.is_any_sea_level:
            return
        if source.is_identified:
            raise InputError(
                f"{says}, which are of another geoid than {excerpt(source.name)}. Convert them "
                f"with that geoid's model or grid. {if_wrong}"
            )
        notice(f"{says}. The grid does not say whose geoid it is, and is taken for that one.")

    def _advice_if_mistaken(self, horizontal: pyproj.CRS) -> str:
        if self.source.is_ellipsoid and not is_on_wgs84(horizontal):
            return "If the file is mistaken, correct its CRS first."
        vertical = (self.source.crs.to_epsg(100) or _SEA_LEVEL) if self.source.crs else 4979
        code = horizontal.to_epsg() or "CODE"
        return f"If the file is mistaken, say what it has with --crs EPSG:{code}+{vertical}."


class Converter:
    """A conversion for one file or layer. Its results are in metres."""

    def __init__(self, conversion: Conversion, label: str, stated: Stated) -> None:
        self.conversion, self.label, self.target = conversion, label, conversion.target
        if not (crs := conversion.crs or stated.crs):
            raise InputError(f"{label} does not state its CRS. Give it, as in --crs EPSG:32632.")
        if not (crs.is_geographic or crs.is_projected):
            raise InputError(
                f"{label} is in {excerpt(crs.name)}, which has no place on the ellipsoid. "
                "If its positions are geographic or projected, give their CRS with --crs."
            )
        parts = [vertical_part(each) for each in (conversion.crs, stated.crs) if each]
        references = [part[0] for part in parts]
        references.append(Reference(stated.heights) if stated.heights else None)
        self.horizontal = horizontal_part(crs)
        conversion.check(label, next(filter(None, references), None), self.horizontal)
        # The file's own unit comes first here: --crs may be given only to correct the reference.
        units = [stated.metres, *(part[1] for part in reversed(parts))]
        self.metres = self._unit(next(filter(None, units), None))
        self._to_wgs84 = ToGeodetic(self.horizontal, label)

    def _unit(self, stated: float | None) -> float:
        given, axis = self.conversion.metres, self.horizontal.axis_info[0]
        if stated and stated < 0:
            raise InputError(f"{self.label} has depths, which count downward, and not heights.")
        if given and stated and not np.isclose(given, stated, rtol=1e-7):
            notice(f"{self.label} states a unit of {stated:.7g} m, but --height-unit counts.")
        is_metric = not self.horizontal.is_projected or axis.unit_conversion_factor == 1
        if not (given or stated or is_metric):
            raise InputError(
                f"{self.label} has positions in the {axis.unit_name}, and does not state the unit "
                "of its heights. Give it with --height-unit m, ft or usft."
            )
        if (metres := given or stated or 1.0) != 1:
            notice(f"the heights of {self.label} are not in metres; those of the result are.")
        return metres

    def crs(self, holds_3d: bool = True) -> pyproj.CRS:
        return self.target.with_horizontal(self.horizontal, holds_3d)

    def shifts(self, x: Floats, y: Floats) -> Floats:
        """Return the metres to add, and NaN where there is no place or no geoid."""
        latitude, longitude = self._to_wgs84.where_possible(x, y)
        shifts = np.full(x.shape, np.nan)
        is_place = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 360)
        shifts[is_place] = self.conversion.shift(latitude[is_place], longitude[is_place])
        return shifts

    def required_shifts(self, x: Floats, y: Floats) -> Floats:
        shifts = self.shifts(x, y)
        if np.isnan(shifts).any():
            first = np.flatnonzero(np.isnan(shifts))[:1]
            east, north = x.ravel()[first], y.ravel()[first]
            latitude, longitude = self._to_wgs84.where_possible(east, north)
            cause = (
                f"latitude {latitude[0]:.6f}, longitude {longitude[0]:.6f} is outside "
                f"{self.conversion.coverage}, or in a gap of it."
            )
            if not (abs(latitude[0]) <= 90 and abs(longitude[0]) <= 360):
                cause = (
                    f"{east[0]:.12g}, {north[0]:.12g} is no place in {self.horizontal.name}. "
                    "Give the true CRS with --crs."
                )
            raise PointError(f"{self.label}: {cause}", int(first[0]))
        return shifts

    def heights(self, x: Floats, y: Floats, z: Floats) -> Floats:
        return z * self.metres + self.required_shifts(x, y)

    def in_place(self, parts: list[tuple[Floats, Floats]]) -> int:
        """Convert views of x and y, and of z; return the count. A z that is NaN stays so."""
        if not parts:
            return 0
        places, heights = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        # Shapefiles write "no height" as a number below -1e38.
        known = np.abs(heights) < 1e38
        x, y = places[known].T
        heights[known] = np.round(self.heights(x, y, heights[known]), 4)
        start = 0
        for _, z in parts:
            z[:], start = heights[start : start + len(z)], start + len(z)
        return int(known.sum())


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
