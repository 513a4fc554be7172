"""The datums of the WGS 84 documents, by code, from the tables in data/."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from geoidforge.errors import InputError, excerpt, suggestion
from geoidforge.wgs84.ellipsoid import Ellipsoid
from geoidforge.wgs84.regression import Regression
from geoidforge.wgs84.shifts import DopplerFrame, Molodensky, Similarity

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
    for row in _table("shifts"):
        code, sigmas = row["code"], ", ".join(row[f"sigma_{axis}"] for axis in "xyz")
        dx, dy, dz = (float(row[f"d{axis}"]) for axis in "xyz")
        notices = [
            f"{code} ({row['datum']}) has a stated uncertainty of {sigmas} m in X, Y, Z."
            if row["sigma_x"]
            else f"{code} ({row['datum']}) is not from satellite ties and states no uncertainty."
        ]
        if row["revised_to"]:
            fate = "withdrawn as not to be used, and revised" if row["withdrawn"] else "revised"
            notices.append(
                f"{code} was later {fate}: GEOTRANS has {row['revised_to']} m. This is the shift "
                f"of 1991, {dx:g} {dy:g} {dz:g} m."
            )
        route = Molodensky(Similarity(ellipsoids()[row["ellipsoid"]], (dx, dy, dz)))
        yield Datum(code, row["datum"], row["area"], route, tuple(notices))


_DOUBTS = {
    "AUA-1984": "misses its own printed test, by 0.01″ in longitude and 0.19 m in height.",
    "TOY-1984": "was fitted to 13 stations only, and is tens of metres off away from them.",
    "COA-1991": "runs away in western Brazil; it is safest east of 54° W and south of 5° S.",
}


def _regressions(shifts: dict[str, Datum]) -> Iterator[Datum]:
    outlines = {
        c: row["outline"] for row in _table("regression_areas") for c in row["codes"].split()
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
        route = Regression(
            code, row["area"], outlines[code], origin, float(row["k"]), terms, mean, mean_code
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
        yield Datum(code, f"{row['datum']}, regression", row["area"], route, tuple(notices))


@cache
def datums() -> dict[str, Datum]:
    shifts = {datum.code: datum for datum in _shifts()}
    doppler = "WGS72 is for coordinates from Doppler tracking, which it takes to within about 2 m."
    frames = [
        Datum("WGS84", "World Geodetic System 1984", "World", None),
        Datum("WGS72", "World Geodetic System 1972", "World", WGS72, (doppler,)),
        Datum("NSWC9Z2", "NSWC 9Z-2, the Doppler frame", "World", NSWC9Z2),
    ]
    return shifts | {datum.code: datum for datum in (*_regressions(shifts), *frames)}


def find_datum(code: str) -> Datum:
    def plain(text: str) -> str:
        return "".join(filter(str.isalnum, text.upper()))

    if found := next((d for d in datums().values() if plain(d.code) == plain(code)), None):
        return found
    family = [known for known in datums() if known.startswith(f"{code.upper()}-")]
    hint = f"Choose from {', '.join(family)}." if family else suggestion(code, datums())
    if len(hint) > 300:
        hint = "Find one with geoidforge datum --list WORD."
    raise InputError(f"{excerpt(code)} is not a datum's code. {hint}")


def search(word: str) -> list[Datum]:
    wanted = word.casefold().split()
    return [
        datum
        for datum in datums().values()
        if all(part in f"{datum.code} {datum.name} {datum.area}".casefold() for part in wanted)
    ]
