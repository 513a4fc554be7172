"""Take heights from one reference to another: H = h − N (NGA.SIG.0025 6.5), on the geoid's frame.

A geoid applies to ellipsoid heights on its own reference frame. So a given height is converted in
steps: to an upward height in metres, to an ellipsoid height, to the required frame, and to the
result. Only `Transformation` decides which frame the ellipsoid heights are on.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pyproj

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.geoids.geoid import Geoid
from geoidforge.references.frame_routes import FrameRoute, has_route, positions_on
from geoidforge.references.height_reference import HeightReference
from geoidforge.references.length_units import METRE, LengthUnit
from geoidforge.references.reference_frames import (
    WGS84_CODE,
    epsg,
    epsg_code,
    frame_name,
    frame_of,
    frame_option,
    is_same_frame,
)
from geoidforge.references.statements import Statement, crs_option, settle
from geoidforge.references.surfaces import SEA_LEVEL_DEPTH, SEA_LEVEL_HEIGHT, Surface
from geoidforge.support.arrays import Floats, notice_invalid_heights

KINDS = ("orthometric", "ellipsoid")
_NOTABLE_DOUBT = 0.05  # metres
_NAD83_2011 = 6319
_BEFORE_NAD83_2011 = (
    "NAD83",
    "NAD83(HARN)",
    "NAD83(HARN Corrected)",
    "NAD83(FBN)",
    "NAD83(CORS96)",
    "NAD83(NSRS2007)",
)


def given_kind(wanted: str, has_earlier_geoid: bool) -> str:
    """Return the kind of height that is converted to the `wanted` kind."""
    if has_earlier_geoid and wanted == "ellipsoid":
        raise InputError(
            "heights are moved from one geoid to another only with --to orthometric. For "
            "ellipsoid heights, name the geoid of the given heights alone."
        )
    return "orthometric" if has_earlier_geoid or wanted == "ellipsoid" else "ellipsoid"


def realization_of(frame: pyproj.CRS) -> pyproj.CRS:
    """Replace an earlier NAD83 realization by NAD83(2011), which is within decimetres of it.

    PROJ relates only the latest realizations to other frames. Canada's realizations and those of
    the Pacific plates are frames of their own, which it does relate.
    """
    return epsg(_NAD83_2011) if frame.name in _BEFORE_NAD83_2011 else frame


@dataclass(frozen=True)
class HeightChange:
    """The conversion that the user asks for. A source or target of None means the ellipsoid."""

    source: Geoid | None
    target: Geoid | None
    frame: pyproj.CRS | None = None  # of the ellipsoid heights, whether given or computed
    result_unit: LengthUnit = METRE

    def __post_init__(self) -> None:
        if self.frame and self.geoids[0].description.local_datum:
            raise InputError(
                "give either --datum or --frame: both choose the ellipsoid that heights refer to."
            )

    @classmethod
    def to(
        cls,
        kind: str,
        geoid: Geoid,
        earlier: Geoid | None = None,
        frame: pyproj.CRS | None = None,
        result_unit: LengthUnit = METRE,
    ) -> Self:
        """`earlier` is the geoid of heights that are orthometric already."""
        given_kind(kind, earlier is not None)
        source, target = (geoid, None) if kind == "ellipsoid" else (earlier, geoid)
        return cls(source, target, frame, result_unit)

    @property
    def geoids(self) -> list[Geoid]:
        return [geoid for geoid in (self.source, self.target) if geoid]

    def for_many_tiles(self) -> Self:
        """Return the same change, with geoids that cache the latitude bands that tiles share."""
        if not any(geoid.model for geoid in self.geoids):
            return self
        from geoidforge.geoids.banded_geoid import BandedGeoid

        source, target = (
            BandedGeoid(each.model) if each and each.model else each
            for each in (self.source, self.target)
        )
        return replace(self, source=source, target=target)

    def option_for_given(self, positions: pyproj.CRS | None, is_depth: bool) -> str:
        """Return the option which says that a file has the heights that are to be converted."""
        if not self.source:
            frame = self.frame or self.geoids[0].frame
            return crs_option(positions, (frame and epsg_code(frame)) or WGS84_CODE)
        own = self.source.stated_system
        code = own and HeightReference(own, is_depth).vertical_crs.to_epsg(100)
        return crs_option(positions, code or (SEA_LEVEL_DEPTH if is_depth else SEA_LEVEL_HEIGHT))

    def for_data(
        self, label: str, said: list[Statement], options: list[Statement]
    ) -> "Transformation":
        """Fit the change to what a file or a list says of itself, and to the user's options."""
        if self.frame and not self.source:  # --frame overrides only the frame of ellipsoid heights.
            said, options = (_on_frame(each, self.frame) for each in (said, options))
        return Transformation(self, label, settle(label, said, options, self.option_for_given))


def _on_frame(statements: list[Statement], frame: pyproj.CRS) -> list[Statement]:
    return [
        replace(each, surface=Surface.of_frame(frame))
        if each.surface and each.surface.is_ellipsoid
        else each
        for each in statements
    ]


class Transformation:
    """A change of heights for one file, list or point.

    Its latitudes and longitudes are on WGS 84 if the data have a CRS. Else they are on --frame, or
    on the geoid's own frame.
    """

    def __init__(self, change: HeightChange, label: str, stated: Statement) -> None:
        self.change, self.label, self.stated = change, label, stated
        source, target = change.source, change.target
        self._check_surface()
        self.is_depth = (
            bool(source and source.is_depth) if stated.is_depth is None else stated.is_depth
        )
        if stated.is_depth is None and source and source.is_depth:
            notice(f"{source.label} is a chart datum, so the given values are taken as depths.")
        if target and target.is_depth:
            notice(
                f"{target.label} is a chart datum, so the results are depths, positive downward."
            )
        self.metres = stated.metres or 1.0
        stated_frame = stated.surface.crs if stated.surface and not source else None
        named = change.frame or stated_frame
        start = (source.frame or change.frame) if source else named
        end = (target.frame or change.frame) if target else named
        self._notice_unstated_frames(start or end)
        # Where one end has no frame of its own, the heights stay on that of the other.
        self._start, self._end = start or end, end or start
        self._route = self._route_between(start, end)
        self._has_doubt = not source and not named and stated.positions is not None
        self._positions_frame = epsg(WGS84_CODE) if stated.positions else named or self._start

    @cached_property
    def result(self) -> HeightReference:
        change = self.change
        if change.target:
            system, is_depth = change.target.height_system, change.target.is_depth
            return HeightReference(system, is_depth, change.result_unit)
        surface = Surface.of_frame(self._end or epsg(WGS84_CODE))
        return HeightReference(surface, unit=change.result_unit)

    def _check_surface(self) -> None:
        """Refuse data whose stated heights are not of the kind that is to be converted."""
        stated, source, target = self.stated.surface, self.change.source, self.change.target
        if stated is None or (stated.is_ellipsoid and not source):
            return
        if source and source.gives(stated):
            return
        says = f"{self.label} states its heights as {excerpt(stated.name)}"
        option = self.change.option_for_given(self.stated.positions, bool(self.stated.is_depth))
        if_wrong = f"If the file is mistaken, say what it has with {option}."
        if stated.is_ellipsoid if not target else stated.key and target.gives(stated):
            raise InputError(f"{says}: it already has the heights asked for. {if_wrong}")
        if not source:
            raise InputError(
                f"{says}, so they are orthometric already. To move them to another geoid, name "
                f"theirs with --from-model or --from-grid. {if_wrong}"
            )
        expected = excerpt(source.height_system.name)
        if stated.is_ellipsoid:
            raise InputError(f"{says}, not as {expected}. {if_wrong}")
        if source.is_identified or stated.is_custom:
            raise InputError(
                f"{says}, which refer to another geoid than {expected}. Convert them with that "
                f"geoid's model or grid. {if_wrong}"
            )
        notice(
            f"{says}. The grid does not say whose geoid it is, and is assumed to give those "
            "heights."
        )

    def _notice_unstated_frames(self, taken: pyproj.CRS | None) -> None:
        for geoid in self.change.geoids:
            if not geoid.frame and (taken or self.stated.positions):
                name = frame_name(taken or epsg(WGS84_CODE))
                advice = (
                    "" if self.change.frame else " If it is on another, name that with --frame."
                )
                notice(f"{geoid.label} does not state its frame, and is taken for {name}.{advice}")

    def _route_between(self, start: pyproj.CRS | None, end: pyproj.CRS | None) -> FrameRoute | None:
        if not start or not end or is_same_frame(start, end):
            return None
        if has_route(start, end):
            return FrameRoute(start, end)
        raise self._no_route(start, end)

    def _no_route(self, start: pyproj.CRS, end: pyproj.CRS) -> InputError:
        source, target = self.change.source, self.change.target
        own, other = (start, end) if source else (end, start)
        advice = (
            "To treat the two frames as the same, convert to ellipsoid heights, and then convert "
            "those in a second run."
        )
        if not target:
            advice = f"Without --frame, the results are on {frame_name(own)}."
        elif not source and frame_option(own):
            advice = f"If the heights are really on {frame_name(own)}, give {frame_option(own)}."
        if (
            not (source and target)
            and (later := realization_of(other)) != other
            and has_route(later, own)
        ):
            advice = f"If {later.name} is meant, give {frame_option(later)}."
        return InputError(
            f"{self.label}: PROJ has no operation that carries ellipsoid heights from "
            f"{frame_name(start)} to {frame_name(end)} there, other than a ballpark guess. {advice}"
        )

    def _notice_doubt(self, latitude: Floats, longitude: Floats) -> None:
        """Say how far off the results are if the heights are on the frame of the positions."""
        self._has_doubt = False
        assert self.stated.positions
        horizontal = frame_of(self.stated.positions)
        likely, taken = realization_of(horizontal), self._end
        if not taken or is_same_frame(horizontal, taken) or is_same_frame(likely, taken):
            return
        doubt = "they may be many metres off, and PROJ has no operation to correct that."
        if has_route(likely, taken):
            some = slice(None, None, max(1, latitude.size // 100))
            place = latitude.ravel()[some], longitude.ravel()[some]
            changes = FrameRoute(likely, taken).changes(*place, 0 * place[0], announce=False)
            if (size := np.abs(changes).max()) <= _NOTABLE_DOUBT:
                return
            if np.isfinite(size):
                doubt = f"the results are {size:.2f} m off: then give {frame_option(likely)}."
        notice(
            f"{self.label} has positions on {frame_name(horizontal)}, and does not state the frame "
            f"of its ellipsoid heights. They are taken to be on the geoid's, {frame_name(taken)}. "
            f"If they are on the frame of the positions, {doubt}"
        )

    def upward_metres(self, values: Floats) -> Floats:
        return values * (-self.metres if self.is_depth else self.metres)

    def in_result_unit(self, heights: Floats) -> Floats:
        is_depth = self.change.target and self.change.target.is_depth
        return heights * ((-1 if is_depth else 1) / self.change.result_unit.metres)

    def shifts(
        self, latitude: Floats, longitude: Floats, height: Floats, allow_gaps: bool = False
    ) -> Floats:
        """Return what to add to upward heights in metres.

        With `allow_gaps` it is NaN where a geoid has no value. It depends on the height only by the
        scale between two frames, which is some parts in a million.
        """
        if self._has_doubt and latitude.size:
            self._notice_doubt(latitude, longitude)

        def geoid_heights(geoid: Geoid) -> Floats:
            place = positions_on(geoid.frame, self._positions_frame, latitude, longitude)
            return geoid.where_possible(*place) if allow_gaps else geoid.at_points(*place)

        source, target = self.change.source, self.change.target
        total = geoid_heights(source) if source else np.zeros(latitude.shape)
        if self._route:
            place = positions_on(self._start, self._positions_frame, latitude, longitude)
            changes = self._route.changes(*place, height + total)
            if np.isnan(changes[~np.isnan(total)]).any():
                raise self._no_route(self._route.source, self._route.target)
            total = total + changes
        return total - geoid_heights(target) if target else total

    @property
    def carries_heights(self) -> bool:
        return self._route is not None

    def apply(
        self, latitude: Floats, longitude: Floats, values: Floats, allow_gaps: bool = False
    ) -> Floats:
        """Convert the values of points or of a list, from their own direction and unit."""
        given = self.upward_metres(values)
        heights = given + self.shifts(latitude, longitude, given, allow_gaps)
        if not (self.is_depth or any(geoid.is_depth for geoid in self.change.geoids)):
            notice_invalid_heights(heights if self.change.target else given)
        return self.in_result_unit(heights)
