"""A file's statements about its coordinates, and the rule that resolves them.

A format's reader gathers every statement that a file makes, and decides nothing. A statement may
concern the positions, and the heights' surface, direction and unit. Each of the four is resolved
separately: a command-line option takes precedence; otherwise all statements must be understood and
must agree.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import pyproj

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.references.length_units import describe_unit, is_same_length, unit_named
from geoidforge.references.reference_frames import epsg, epsg_code, frame_of
from geoidforge.references.surfaces import Surface, names_a_frame, surface_named, surface_of
from geoidforge.wgs84.reference_systems import find_crs, horizontal_part

_CRS_ADVICE = "Give the true CRS, as in --crs EPSG:32632."
_UNIT_ADVICE = "Settle it with --height-unit m, ft or usft. Convert any other unit beforehand."
_NO_UNITS = ("", "unknown", "unspecified", "none", "undefined")


@dataclass(frozen=True)
class Statement:
    """One statement of a file or an option. A field is None if the statement does not cover it."""

    origin: str  # for messages, such as "its CRS"
    positions: pyproj.CRS | None = None
    surface: Surface | None = None
    is_depth: bool | None = None
    metres: float | None = None  # in the unit of the heights
    # If the file's wording is not understood: the name of the field, and that wording.
    unclear: tuple[str, str] | None = None


def _unit_in_name(name: str) -> float | None:
    """Names end as in "NAVD88 height (ftUS)", or in Esri's form as in "NAVD88_height_(ftUS)"."""
    last = re.search(r"\(([^()]+)\)$|_(ft|ftUS)$", name.strip())
    unit = last and unit_named(last[1] or last[2])
    return unit.metres if unit else None


def _says_depth(name: str) -> bool:
    return bool(re.search(r"(?i)(?<![a-z])depths?(?![a-z])", name))


def of_axis_unit(origin: str, name: str, metres: float) -> list[Statement]:
    """A unit has a name and a factor, and some files give a foot the factor 1."""
    by_factor = Statement(origin, metres=metres)
    if not 0 < metres < math.inf:
        by_factor = Statement(origin, unclear=("metres", f"{metres:g}"))
    named = unit_named(name)
    # Esri calls both the international and the US survey foot "Foot", so allow that difference.
    if named and not math.isclose(named.metres, metres, rel_tol=1e-4):
        return [by_factor, Statement(f"the name of the unit in {origin}", metres=named.metres)]
    return [by_factor]


def of_crs(origin: str, crs: pyproj.CRS | None) -> list[Statement]:
    """Return the statements made by a horizontal, 3D, compound or vertical CRS."""
    return [] if crs is None else list(_of_crs(origin, crs))


@lru_cache(16)  # Tiles share their CRS, and each step here searches PROJ's database.
def _of_crs(origin: str, crs: pyproj.CRS) -> list[Statement]:
    is_vertical = crs.is_vertical and not crs.is_compound and len(crs.axis_info) == 1
    said = [] if is_vertical else [Statement(origin, positions=horizontal_part(crs))]
    if crs.is_geocentric or not (is_vertical or len(crs.axis_info) > 2):
        return said
    axis, name = crs.axis_info[0 if is_vertical else 2], ""
    surface: Surface | None = None
    if is_vertical or crs.is_compound:
        vertical = crs if is_vertical else (crs.source_crs or crs).sub_crs_list[1]
        surface, name = surface_of(vertical), vertical.name
    elif crs.geodetic_crs:
        surface = Surface.of_frame(frame_of(crs))
    # GeoTIFF's keys cannot hold a direction, so a depth without a code comes back as upward.
    is_depth = axis.direction == "down" or _says_depth(name)
    said.append(
        Statement(origin, surface=surface, is_depth=is_depth if surface else is_depth or None)
    )
    said += of_axis_unit(origin, axis.unit_name, axis.unit_conversion_factor)
    if (named := _unit_in_name(name)) and not math.isclose(
        named, axis.unit_conversion_factor, rel_tol=1e-4
    ):
        said.append(Statement(f"the name of {origin}", metres=named))
    return said


def of_unit(origin: str, text: str | None) -> list[Statement]:
    if (text or "").strip().lower() in _NO_UNITS or text is None:
        return []
    if unit := unit_named(text):
        return [Statement(origin, metres=unit.metres)]
    return [Statement(origin, unclear=("metres", text))]


def of_words(origin: str, text: str | None) -> list[Statement]:
    """Parse the name or code of a height system, from a producer's tag or geoidforge's MARKER."""
    if not (text := (text or "").strip()):
        return []
    if re.fullmatch(r"(?i)(epsg:+)?\d+", text):
        try:
            crs = epsg(int(re.sub(r"\D", "", text)[:9]))
        except pyproj.exceptions.CRSError:
            return [Statement(origin, unclear=("surface", text))]
        said = [each for each in of_crs(origin, crs) if each.positions is None]
        return said or [Statement(origin, unclear=("surface", text))]
    if names_a_frame(text):
        return [Statement(origin, unclear=("surface", text))]
    is_depth = _says_depth(text) or (False if "height" in text.lower() else None)
    return [Statement(origin, None, surface_named(text), is_depth, _unit_in_name(text))]


def of_options(crs: str | None, metres: float | None) -> list[Statement]:
    """--crs may state the positions, the heights as in +5773, or both as in EPSG:32632+5773."""
    said = [Statement("--height-unit", metres=metres)] if metres else []
    if not crs:
        return said
    # PROJ would refuse ellipsoid heights on another frame than that of the positions.
    if parts := re.fullmatch(r"(?i)\s*((?:\w+:)?\d+)?\+(?:EPSG:)?(\d+)\s*", crs):
        heights = of_words("--crs", parts[2])
        if heights[0].unclear:
            raise InputError(f"--crs: EPSG:{parts[2]} is neither a height system nor a 3D frame.")
        return said + heights + of_crs("--crs", find_crs(parts[1], "--crs") if parts[1] else None)
    return said + of_crs("--crs", find_crs(crs, "--crs"))


def crs_option(positions: pyproj.CRS | None, vertical_code: int) -> str:
    code = positions and epsg_code(positions)
    return f"--crs {f'EPSG:{code}' if code else ''}+{vertical_code}"


def _is_same_place(a: pyproj.CRS, b: pyproj.CRS) -> bool:
    a, b = (each.source_crs if each.is_bound and each.source_crs else each for each in (a, b))
    if a.equals(b, ignore_axis_order=True):
        return True
    if epsg_code(a) and epsg_code(b):
        return epsg_code(a) == epsg_code(b)
    # WKT dialects name datums and parameters differently, so compare a transformed test point.
    if not (a.geodetic_crs and b.geodetic_crs) or a.is_projected != b.is_projected:
        return False
    area = a.area_of_use or b.area_of_use
    place = (area.west, (area.south + area.north) / 2) if area else (10, 45)
    first, second = (
        pyproj.Transformer.from_crs(frame_of(a).to_2d(), each, always_xy=True).transform(*place)
        for each in (a, b)
    )
    return first == second or math.dist(first, second) < (1 if a.is_projected else 1e-5)


@dataclass(frozen=True)
class _Aspect:
    field: str
    subject: str
    agree: Callable[[Any, Any], bool]
    describe: Callable[[Any], str]


_POSITIONS = _Aspect("positions", "its positions", _is_same_place, lambda crs: excerpt(crs.name))
_SURFACE = _Aspect("surface", "its heights", Surface.agrees_with, lambda s: excerpt(s.name))
_DIRECTION = _Aspect(
    "is_depth",
    "the direction of its values",
    bool.__eq__,
    lambda is_depth: "depths, positive downward" if is_depth else "heights, positive upward",
)
_UNIT = _Aspect("metres", "the unit of its heights", is_same_length, describe_unit)


def _stating(statements: Sequence[Statement], aspect: _Aspect) -> list[tuple[str, Any]]:
    values = ((each.origin, getattr(each, aspect.field)) for each in statements)
    return [(origin, value) for origin, value in values if value is not None]


def _settled(
    label: str,
    aspect: _Aspect,
    said: Sequence[Statement],
    options: Sequence[Statement],
    advice: Callable[[], str],
) -> Any:
    stated = _stating(said, aspect)
    for option, chosen in _stating(options, aspect)[:1]:
        for origin, value in [each for each in stated if not aspect.agree(each[1], chosen)][:1]:
            notice(
                f"{label}: {origin} says {aspect.describe(value)}, but {option} takes precedence, "
                f"and says {aspect.describe(chosen)}."
            )
        return chosen
    for each in said:
        if each.unclear and each.unclear[0] == aspect.field:
            raise InputError(
                f"{label}: {each.origin} states {aspect.subject} as {excerpt(each.unclear[1])}, "
                f"which is not understood. {advice()}"
            )
    for number, (origin, value) in enumerate(stated):
        for other_origin, other in stated[:number]:
            if not aspect.agree(other, value):
                raise InputError(
                    f"{label} contradicts itself about {aspect.subject}: {other_origin} says "
                    f"{aspect.describe(other)}, and {origin} says {aspect.describe(value)}. "
                    f"{advice()}"
                )
    # Prefer a specific height system to a generic one, such as "above sea level".
    specific = [value for _, value in stated if not isinstance(value, Surface) or value.key]
    return next(iter(specific or [value for _, value in stated]), None)


def settle(
    label: str,
    said: Sequence[Statement],
    options: Sequence[Statement],
    advice_for: Callable[[pyproj.CRS | None, bool], str],
) -> Statement:
    """Merge a file's statements and the user's options into one statement.

    `advice_for(positions, is_depth)` returns the option that would declare the expected heights or
    depths. Error messages quote it.
    """
    positions = _settled(label, _POSITIONS, said, options, lambda: _CRS_ADVICE)

    # Finding a code searches PROJ's database, so the advice is built only when an error needs it.
    def for_surface() -> str:
        are_depths = {value for _, value in _stating(said, _DIRECTION)} == {True}
        return (
            "If it does hold the kind of height to be converted, say so with "
            f"{advice_for(positions, are_depths)}."
        )

    def for_direction() -> str:
        upward, downward = (advice_for(positions, is_depth) for is_depth in (False, True))
        return f"For heights, say so with {upward}; for depths, with {downward}."

    surface = _settled(label, _SURFACE, said, options, for_surface)
    is_depth = _settled(label, _DIRECTION, said, options, for_direction)
    metres = _settled(label, _UNIT, said, _unit_options(label, said, options), lambda: _UNIT_ADVICE)
    return Statement("the file", positions, surface, is_depth, metres)


def _unit_options(
    label: str, said: Sequence[Statement], options: Sequence[Statement]
) -> list[Statement]:
    """Return the options that decide the unit of height.

    Most height systems have an EPSG code in metres only. So if --crs gives such a code to correct
    the surface, it does not override the file's own unit.
    """
    chosen, units = _stating(options, _UNIT), _stating(said, _UNIT)
    is_in_doubt = any(each.unclear and each.unclear[0] == "metres" for each in said)
    if chosen[:1] != [("--crs", 1)] or not (is_in_doubt or any(m != 1 for _, m in units)):
        return list(options)
    named = [surface for _, surface in _stating(options, _SURFACE)]
    own = [surface for _, surface in _stating(said, _SURFACE)]
    if any(old.key == new.key and old.agrees_with(new) for old in own for new in named):
        return list(options)  # The surface stays, so the code is there to correct the unit.
    notice(f"{label} keeps its own unit of height. If that is wrong too, add --height-unit m.")
    return [replace(each, metres=None) for each in options]
