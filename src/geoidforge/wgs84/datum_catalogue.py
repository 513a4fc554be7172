"""The datums of the WGS 84 documents, by code, from the tables in data/."""

import csv
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files

import numpy as np

from geoidforge.errors import InputError, excerpt
from geoidforge.support.arrays import Floats
from geoidforge.wgs84.ellipsoid import WGS84, Ellipsoid
from geoidforge.wgs84.outline import Outline
from geoidforge.wgs84.regression import Regression
from geoidforge.wgs84.shifts import ZERO, DopplerFrame, Molodensky, Similarity

Bounds = tuple[float, ...]  # north, south, west and east
Route = Molodensky | Similarity | DopplerFrame | Regression
WGS72 = DopplerFrame(Ellipsoid("WGS 1972", 6378135.0, 1 / 298.26), 0.554, 1.4)
NSWC9Z2 = DopplerFrame(Ellipsoid("NSWC 9Z-2", 6378145.0, 1 / 298.25), 0.814, -3.8)


@dataclass(frozen=True)
class Datum:
    code: str
    name: str
    area: str
    route: Route | None  # None for WGS 84 itself
    notices: tuple[str, ...] = ()
    other_names: tuple[str, ...] = ()  # such as NAD27 and EPSG:4267
    bounds: tuple[Bounds, ...] = ()  # of its area, where that is known
    choices: tuple["Datum", ...] = ()  # the shifts that a name stands for, if they differ
    outline: Outline | None = None  # of the stations that it was fitted to
    needs_file: bool = False  # It is a fitted datum, known only by the code that a grid states.

    @property
    def ellipsoid(self) -> Ellipsoid:
        route = self.route.mean_shift if isinstance(self.route, Regression) else self.route
        if route is None:
            return WGS84
        return route.exact.ellipsoid if isinstance(route, Molodensky) else route.ellipsoid

    def covers(self, latitude: Floats, longitude: Floats, margin: float = 0.0) -> np.ndarray:
        """`margin` is in degrees of latitude."""
        inside = np.full(np.shape(latitude), not self.bounds)
        sideways = margin / np.maximum(np.cos(np.radians(latitude)), 0.02)
        for north, south, west, east in self.bounds:
            within = (longitude - west + sideways) % 360 <= (east - west) % 360 + 2 * sideways
            inside |= within & (latitude <= north + margin) & (latitude >= south - margin)
        return inside

    @property
    def short_area(self) -> str:
        """The area without a long list of its countries or states."""
        head, _, parts = self.area.partition(": ")
        if len(self.area) < 60:
            return self.area
        return (
            head
            if parts and head != "Mean solution"
            else textwrap.shorten(self.area, 60, placeholder=" ...")
        )


def _table(name: str) -> list[dict[str, str]]:
    text = (files("geoidforge.wgs84") / "data" / f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


@cache
def ellipsoids() -> dict[str, Ellipsoid]:
    return {
        row["code"]: Ellipsoid(row["name"], float(row["a"]), 1 / float(row["inverse_flattening"]))
        for row in _table("ellipsoids")
    }


def _shifts() -> Iterator[Datum]:
    areas = {row["code"]: row for row in _table("areas")}
    for row in _table("shifts"):
        code, sigmas = row["code"], ", ".join(row[f"sigma_{axis}"] for axis in "xyz")
        dx, dy, dz = (float(row[f"d{axis}"]) for axis in "xyz")
        route = Molodensky(Similarity(ellipsoids()[row["ellipsoid"]], (dx, dy, dz)))
        known = areas[code]
        names = (
            known["name"],
            *(f"EPSG:{known[k]}" for k in ("epsg_crs", "epsg_operation") if known[k]),
        )
        bounds = tuple(float(known[side]) for side in ("north", "south", "west", "east"))
        datum = Datum(
            code, row["datum"], row["area"], route, (), tuple(filter(None, names)), (bounds,)
        )
        quality = f"has a stated uncertainty of {sigmas} m in X, Y, Z"
        if not row["sigma_x"]:
            quality = "is not from satellite ties and states no uncertainty"
        notices = [f"{code} ({datum.name}; {datum.short_area}) {quality}."]
        if row["revised_to"]:
            fate = "withdrawn as not to be used, and revised" if row["withdrawn"] else "revised"
            notices.append(
                f"{code} was later {fate}: GEOTRANS has {row['revised_to']} m. This is the shift "
                f"of 1991, {dx:g} {dy:g} {dz:g} m."
            )
        yield replace(datum, notices=tuple(notices))


_DOUBTS = {
    "AUA-1984": "misses its own printed test, by 0.01″ in longitude and 0.19 m in height.",
    "TOY-1984": "was fitted to 13 stations only, and is tens of metres off away from them.",
    "COA-1991": "diverges in western Brazil; it is safest east of 54° W and south of 5° S.",
}


def _regressions(shifts: dict[str, Datum]) -> Iterator[Datum]:
    outlines = {
        c: Outline(row["outline"])
        for row in _table("regression_areas")
        for c in row["codes"].split()
    }
    all_terms = _table("regression_terms")
    for row in _table("regression_sets"):
        code, mean_code = row["code"], row["mean_shift"]
        terms: dict[str, list[tuple[float, int, int]]] = {}
        for term in (term for term in all_terms if term["code"] == code):
            powers = int(term["u"]), int(term["v"])
            terms.setdefault(term["component"], []).append((float(term["coefficient"]), *powers))
        origin = float(row["origin_latitude"]), float(row["origin_longitude"])
        mean = shifts[mean_code].route
        assert isinstance(mean, Molodensky)
        advice = (
            f"use the shift {mean_code}, or find one for that place with geoidforge datum --list "
            f"{code[:3]}"
        )
        route = Regression(
            code, row["area"], outlines[code], origin, float(row["k"]), terms, mean, advice
        )
        notices = [
            f"{code} ({row['datum']}) has a stated fit of {row['fit']} m. "
            + (
                "It is a preliminary solution, about 0.3″ west of the final WGS 84."
                if "dh" in terms
                else f"It has no equation for height, which changes as by the shift {mean_code}."
            )
        ]
        notices += [f"{code} {_DOUBTS[code]}"] if code in _DOUBTS else []
        name, other_names = f"{row['datum']}, regression", shifts[mean_code].other_names[:2]
        yield Datum(code, name, row["area"], route, tuple(notices), other_names)


@cache
def datums() -> dict[str, Datum]:
    shifts = {datum.code: datum for datum in _shifts()}
    doppler = "WGS72 is for coordinates from Doppler tracking, and is accurate to about 2 m."
    frames = [
        Datum("WGS84", "World Geodetic System 1984", "World", None, (), ("EPSG:4326", "EPSG:4979")),
        Datum("WGS72", "World Geodetic System 1972", "World", WGS72, (doppler,), ("EPSG:4322",)),
        Datum("NSWC9Z2", "NSWC 9Z-2, the Doppler frame", "World", NSWC9Z2),
    ]
    return shifts | {datum.code: datum for datum in (*_regressions(shifts), *frames)}


def _plain(name: str) -> str:
    """Normalize a name for matching. A bare number is an EPSG code."""
    plain = "".join(filter(str.isalnum, name.upper()))
    return f"EPSG{plain}" if plain.isdecimal() else plain


def _goes_by(datum: Datum, name: str) -> bool:
    """NAD27 may also be written NAD 1927, or North American Datum 1927."""
    spellings = {_plain(name), _plain(re.sub(r"(?i)\bdatum( of)?\b", "", name))}
    spellings.add(re.sub(r"19(\d\d)$", r"\1", _plain(name)))
    return bool(spellings & set(map(_plain, (datum.name, *datum.other_names))))


def _one_of(name: str, shifts: list[Datum]) -> Datum:
    """Return one datum for several shifts of a name. If they differ, the user must choose one."""
    first = shifts[0]
    if len(shifts) == 1:
        return first
    if any(each.route != first.route for each in shifts):
        return Datum(name, first.name, "", first.route, choices=tuple(shifts))
    area = "; ".join(each.area for each in shifts)
    said = first.notices[0].replace(first.code, name, 1).replace(first.short_area, area, 1)
    bounds = tuple(each.bounds[0] for each in shifts)
    return replace(first, code=name, area=area, notices=(said,), bounds=bounds)


def fitted_code(ellipsoid: Ellipsoid, checksum: str) -> str:
    """Name a fitted datum. Grids store this code, so it names the ellipsoid but not the file."""
    known = (code for code, each in ellipsoids().items() if each.name == ellipsoid.name)
    shape = next(known, f"{ellipsoid.semimajor_axis:.12g}-{ellipsoid.inverse_flattening:.12g}")
    return f"fitted-{shape}-{checksum[:12]}"


def _by_fitted_code(code: str) -> Datum | None:
    shape = r"(?P<code>[A-Z]{2})|(?P<a>6\d{6}(\.\d+)?)-(?P<inverse>[1-9]\d\d(\.\d+)?)"
    if not (parts := re.fullmatch(rf"fitted-(?:{shape})-[0-9a-f]{{12}}", code)):
        return None
    ellipsoid = ellipsoids().get(parts["code"])
    if parts["a"]:
        ellipsoid = Ellipsoid("custom", float(parts["a"]), 1 / float(parts["inverse"]))
    if ellipsoid is None:
        return None
    return Datum(code, code, "", Similarity(ellipsoid, ZERO), needs_file=True)


def find_datum(name: str) -> Datum:
    """Take a code, a common name, or a code of EPSG. It never opens a file."""
    if fitted := _by_fitted_code(name):
        return fitted
    every = datums().values()
    if found := next((each for each in every if _plain(each.code) == _plain(name)), None):
        return found
    if shifts := [d for d in every if _goes_by(d, name) and not isinstance(d.route, Regression)]:
        known = (shifts[0].name, *shifts[0].other_names)
        return _one_of(next((k for k in known if _plain(k) == _plain(name)), known[0]), shifts)
    # Suggest no similar code: it would be another datum, or another country's.
    hint = "Find one with geoidforge datum --list WORD."
    if family := [known for known in datums() if known.startswith(f"{name.upper()[:3]}-")]:
        hint = f"Choose from {', '.join(family)}, or find" + hint.removeprefix("Find")
    raise InputError(f"{excerpt(name)} is not a datum's code or name. {hint}")


def search(word: str) -> list[Datum]:
    def has_words(datum: Datum) -> bool:
        text = " ".join([datum.code, datum.name, datum.area, *datum.other_names]).casefold()
        return all(part in text for part in word.casefold().split())

    return [datum for datum in datums().values() if has_words(datum) or _goes_by(datum, word)]
