"""The vertical keys of GeoTIFF, which LAS borrows."""

import math
from collections.abc import Mapping
from dataclasses import replace

import pyproj

from geoidforge.references.height_reference import HeightReference
from geoidforge.references.reference_frames import WGS84_CODE, epsg, epsg_code
from geoidforge.references.statements import Statement, of_words
from geoidforge.references.surfaces import (
    ANY_ELLIPSOID,
    Surface,
    is_known_name,
    surface_of_datum_code,
)

GEOGRAPHIC, VERTICAL, VERTICAL_CITATION, VERTICAL_DATUM, VERTICAL_UNIT = (
    2048,
    4096,
    4097,
    4098,
    4099,
)
USER_DEFINED = 32767
# GeoTIFF 1.0 has codes of its own for the ellipsoids, and a datum's code for a height system.
_ELLIPSOIDS, _WGS84_ELLIPSOID = range(5001, 5034), 5030
_WGS84_DATUM = 6326


def _of_code(origin: str, code: int) -> list[Statement]:
    if code in (_WGS84_ELLIPSOID, _WGS84_DATUM):
        return [Statement(origin, surface=Surface.of_frame(epsg(WGS84_CODE)), is_depth=False)]
    if code in _ELLIPSOIDS:
        return [Statement(origin, surface=ANY_ELLIPSOID, is_depth=False)]
    return of_words(origin, f"EPSG:{code}")


def _of_datum_code(origin: str, code: int) -> list[Statement] | None:
    surface = surface_of_datum_code(code)
    return [Statement(origin, surface=surface)] if surface else None


def unit_of_code(code: int) -> float | None:
    """Return the metres in one of EPSG's units of length."""
    lengths = pyproj.get_units_map("EPSG", "linear").values()
    return next((each.conv_factor for each in lengths if each.code == str(code)), None)


def _of_citation(citation: str, coded: list[Statement]) -> list[Statement]:
    """Parse a citation, which is free text. Beside a code, only a known surface's name counts."""
    has_surface = any(each.surface for each in coded)
    units = [each.metres for each in coded if each.metres]
    said = []
    for each in of_words("its vertical citation", citation):
        if has_surface and not is_known_name(citation):
            each = replace(each, surface=None, unclear=None)
        # "Feet" stands for either foot.
        if each.metres and any(math.isclose(each.metres, unit, rel_tol=1e-4) for unit in units):
            each = replace(each, metres=None)
        said.append(each)
    return said


def vertical_statements(keys: Mapping[int, int], citation: str = "") -> list[Statement]:
    """Parse the vertical keys.

    The unit's key takes precedence over the code's own unit, because NAVD88 in feet is often
    written as 5703 with 9003.
    """
    system, datum, unit = (
        0 if keys.get(key) == USER_DEFINED else keys.get(key, 0)
        for key in (VERTICAL, VERTICAL_DATUM, VERTICAL_UNIT)
    )
    said: list[Statement] = []
    if system:
        origin = "its vertical key"
        is_old_datum_code = 5100 <= system < 5107
        said = (is_old_datum_code and _of_datum_code(origin, system)) or _of_code(origin, system)
        if said[0].unclear:
            said = _of_datum_code(origin, system) or said
    if datum:
        origin = "its vertical datum's key"
        by_code = _of_datum_code(origin, datum) or _of_code(origin, datum)
        said += [Statement(origin, surface=s.surface, unclear=s.unclear) for s in by_code]
    if unit:
        metres = unit_of_code(unit)
        unclear = None if metres else ("metres", f"EPSG:{unit}")
        said = [each for each in said if each.surface or each.metres != 1]
        said.append(Statement("its vertical unit's key", metres=metres, unclear=unclear))
    return said + _of_citation(citation, said)


def vertical_keys(reference: HeightReference) -> dict[int, int]:
    """Return the keys that state a reference. One without a code needs its name as the citation."""
    surface = reference.surface
    keys = {VERTICAL: USER_DEFINED, VERTICAL_UNIT: reference.unit.code}
    if surface.is_ellipsoid:
        return keys | {VERTICAL: (surface.crs and epsg_code(surface.crs)) or USER_DEFINED}
    if code := reference.vertical_crs.to_epsg(100):
        return keys | {VERTICAL: code}
    datum = reference.vertical_crs.datum
    identifier = datum.to_json_dict().get("id", {}) if datum else {}
    is_epsg = identifier.get("authority") == "EPSG"
    return keys | {VERTICAL_DATUM: int(identifier["code"]) if is_epsg else USER_DEFINED}
