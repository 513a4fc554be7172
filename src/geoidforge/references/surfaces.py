"""The surface that heights are measured from: a frame's ellipsoid, or a height system's datum.

A height system is identified by its datum. Files give the datum as a code, as EPSG's or Esri's
name, or as the name of a CRS on it, perhaps followed by a unit or a geoid. All these forms are
reduced to one key here.
"""

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Self

import pyproj
from pyproj.crs.crs import Datum  # type: ignore[attr-defined]
from pyproj.enums import PJType

from geoidforge.references.egm_codes import EGM_CODES
from geoidforge.references.reference_frames import (
    epsg,
    frame_key,
    frame_name,
    frame_named,
    is_global_frame,
    plain_name,
)

# EPSG's codes for mean sea level, with no specific geoid.
SEA_LEVEL_HEIGHT, SEA_LEVEL_DEPTH = 5714, 5715
_EGM_SPELLINGS = {"84": "EGM84", "1984": "EGM84", "96": "EGM96", "1996": "EGM96"}
_EGM_SPELLINGS |= {"08": "EGM2008", "2008": "EGM2008"}
_SEA_LEVEL_NAMES = {"msl", "amsl", "meansealevel", "sealevel", "orthometric", "egm"}
_NO_NAMES = {"", "unknown", "unnamed", "unspecified", "undefined", "none", "userdefined", "na"}
# Words that producers add to a name or leave out of it.
_IDLE_WORDS = {"height", "heights", "depth", "depths", "elevation", "above", "of", "the", "datum"}
_IDLE_WORDS |= {"vertical", "ensemble", "m", "ft", "ftus", "metre", "meter", "metres", "meters"}
_IDLE_WORDS |= {"feet", "foot", "us", "survey"}


@dataclass(frozen=True, eq=False)
class Surface:
    name: str
    is_ellipsoid: bool
    crs: pyproj.CRS | None = None  # a frame, or a vertical system on the datum
    key: str | None = None  # None where only the kind is known: some ellipsoid, or sea level

    @classmethod
    def of_frame(cls, frame: pyproj.CRS) -> Self:
        return cls(f"{frame_name(frame)} ellipsoid height", True, frame, frame_key(frame))

    @property
    def is_custom(self) -> bool:
        """Tell whether it is a geoid that geoidforge has named after its values."""
        return bool(self.key and self.key.startswith("customgeoid"))

    def agrees_with(self, other: "Surface") -> bool:
        """Tell whether two statements can be true of the same heights."""
        if self.is_ellipsoid != other.is_ellipsoid:
            return False
        if self.is_ellipsoid and self.crs and other.crs:
            # Producers call any of the ITRFs WGS 84.
            return self.key == other.key or all(map(is_global_frame, (self.crs, other.crs)))
        return self.key is None or other.key is None or self.key == other.key


ANY_ELLIPSOID = Surface("ellipsoid height", is_ellipsoid=True)
ANY_SEA_LEVEL = Surface("MSL height", is_ellipsoid=False)


def named_heights(name: str, is_depth: bool = False) -> str:
    """Return the WKT of heights or depths in metres that are known only by a name."""
    quoted = name.replace('"', '""')
    axis = '"depth (D)",down' if is_depth else '"gravity-related height (H)",up'
    return (
        f'VERTCRS["{quoted}",VDATUM["{quoted}"],CS[vertical,1],AXIS[{axis},LENGTHUNIT["metre",1]]]'
    )


def _essence(name: str) -> str:
    words = re.findall(r"[^\W_]+", name.lower())
    return "".join(word for word in words if word not in _IDLE_WORDS)


def _datum_of(vertical: pyproj.CRS) -> str:
    return vertical.datum.name if vertical.datum else ""


@cache
def known_systems() -> list[pyproj.CRS]:
    """Return EPSG's vertical systems and then Esri's, those of heights in metres first."""
    systems = [
        pyproj.CRS.from_authority(each.auth_name, each.code)
        for authority in ("EPSG", "ESRI")
        for each in pyproj.database.query_crs_info(authority, PJType.VERTICAL_CRS)
    ]

    def is_unusual(crs: pyproj.CRS) -> bool:
        return crs.axis_info[0].direction != "up" or crs.axis_info[0].unit_conversion_factor != 1

    # Esri also has one for each ellipsoid, under the name of its frame.
    return sorted((crs for crs in systems if not crs.ellipsoid), key=is_unusual)


@cache
def _systems_by_name() -> dict[str, pyproj.CRS]:
    found: dict[str, pyproj.CRS] = {}
    for crs in known_systems():
        for name in (crs.name, _datum_of(crs)):
            found.setdefault(_essence(name), crs)
    return found | {"navd1988": epsg(5703), "ngvd1929": epsg(7968)}


def _of_known_system(vertical: pyproj.CRS, name: str) -> Surface:
    key = _essence(_datum_of(vertical))
    return Surface(name, False, vertical, None if key in _SEA_LEVEL_NAMES else key)


@lru_cache(64)
def _recognised(name: str) -> Surface | None:
    """Return the surface of a name that has a known meaning."""
    if custom := re.match(r"custom[\W_]*geoid[\W_]*([0-9a-f]{8,})", name, re.I):
        vertical = pyproj.CRS(named_heights(name))
        return Surface(name, False, vertical, f"customgeoid{custom[1].lower()}")
    if "ellipso" in name.lower():
        frame = frame_named(_essence(re.sub(r"(?i)ellipso[a-zï]*", " ", name)))
        return Surface.of_frame(frame) if frame else ANY_ELLIPSOID
    if egm := re.search(r"(?i)(?<![a-z])egm[\W_]?(1984|1996|2008|84|96|08)(?!\d)", name):
        vertical = epsg(EGM_CODES[_EGM_SPELLINGS[egm[1]]])
        return _of_known_system(vertical, vertical.name)
    # As in "NAVD88 height - Geoid12B (m)", the geoid that realizes a system may follow its name.
    for form in (name, re.split(r"(?i)[\W_](?:geoid[\W_]?\d|via\b)| - ", name)[0]):
        if _essence(form) in _SEA_LEVEL_NAMES:
            return ANY_SEA_LEVEL
        if known := _systems_by_name().get(_essence(form)):
            return _of_known_system(known, name)
    return None


def is_known_name(name: str) -> bool:
    return _recognised(name) is not None


def surface_named(name: str) -> Surface | None:
    """Return None for a name that says nothing, such as "unknown"."""
    if _essence(name) in _NO_NAMES:
        return None
    own = Surface(name, False, pyproj.CRS(named_heights(name)), _essence(name))
    return _recognised(name) or own


def _code_of(part: dict[str, object]) -> int | None:
    identifier = part.get("id")
    if isinstance(identifier, dict) and identifier.get("authority") == "EPSG":
        return int(identifier["code"]) if str(identifier["code"]).isdecimal() else None
    return None


def surface_of_datum_code(code: int) -> Surface | None:
    if str(code) not in pyproj.database.get_codes("EPSG", PJType.VERTICAL_REFERENCE_FRAME):
        return None
    return surface_named(Datum.from_epsg(code).name)


@lru_cache(64)
def surface_of(vertical: pyproj.CRS) -> Surface | None:
    """Return the surface of a vertical system: by its code, its datum, or else its own name."""
    if vertical.is_bound and vertical.source_crs:
        vertical = vertical.source_crs
    if code := _code_of(vertical.to_json_dict()):
        listed = pyproj.database.get_codes("EPSG", PJType.VERTICAL_CRS, allow_deprecated=True)
        if str(code) in listed:
            return _of_known_system(epsg(code), vertical.name)
    if vertical.ellipsoid and vertical.datum:  # Esri's form of ellipsoid heights
        frame = frame_named(vertical.name)
        return Surface.of_frame(frame) if frame else ANY_ELLIPSOID
    names = [
        name for name in (_datum_of(vertical), vertical.name) if _essence(name) not in _NO_NAMES
    ]
    for found in filter(None, map(_recognised, names)):
        return found if found.is_ellipsoid else Surface(vertical.name, False, found.crs, found.key)
    if code := _code_of(vertical.to_json_dict().get("datum", {})):
        return surface_of_datum_code(code)
    if not names:
        return None
    # GeoTIFF's keys keep only the CRS's name, not the datum's, so use that name in every format.
    return Surface(names[-1], False, vertical, _essence(names[-1]))


def names_a_frame(name: str) -> bool:
    """As a vertical datum, "WGS 84" is an ellipsoid to some producers and a geoid to others."""
    return not _recognised(name) and bool(frame_named(plain_name(name)))


def system_named(name: str) -> pyproj.CRS | None:
    """Return the listed system of exactly this name, or of this datum's name."""
    exact = (crs for crs in known_systems() if plain_name(crs.name) == plain_name(name))
    return next(exact, None) or _systems_by_name().get(_essence(name))
