"""Run the test cases that NGA.SIG.0025 and the WGS 84 reports print."""

import csv
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np

from geoidforge.checks.measurements import Measurements, measured
from geoidforge.errors import InputError, collected_notices
from geoidforge.formats.text.angles import parse_angle
from geoidforge.grid.lattice import Lattice
from geoidforge.model.model import Model
from geoidforge.model.spectra import anomaly_degree_variances
from geoidforge.synthesis.surface import geoid_series
from geoidforge.synthesis.transform import at_points, on_rings
from geoidforge.wgs84.constants import ellipsoid_constants
from geoidforge.wgs84.datum_catalogue import NSWC9Z2, WGS72
from geoidforge.wgs84.datums import transform_datum
from geoidforge.wgs84.ellipsoid import WGS84_1984

Table = list[dict[str, str]]
_EGM84_CHECKS = (
    "egm84_coefficients",
    "egm84_degree_variances",
    "egm84_degree_variances_discrepancies",
    "egm84_rms_geoid_height",
)


@dataclass(frozen=True)
class Case:
    name: str
    computed: float
    printed: str
    reproducible: str = ""  # what the document's formulas do give, if not the printed value


def read_tables(paths: Iterable[Path]) -> dict[str, Table]:
    """Read CSV files of printed cases, each under its name without the suffix."""
    tables = {}
    for path in paths:
        with path.open(encoding="utf-8") as lines:
            tables[path.stem] = list(csv.DictReader(lines))
    return tables


def _record(found: Measurements, check: str, cases: Iterable[Case]) -> None:
    """Record each error in half units of the expected value's last digit; 1 or less is rounding."""
    for case in cases:
        expected = Decimal(case.reproducible or case.printed)
        _, digits, exponent = expected.as_tuple()
        found.add(
            "printed_cases",
            check=f"{check}_discrepancies" if case.reproducible else check,
            place=case.name,
            printed=case.printed,
            computed=f"{case.computed:.{len(digits) + 2}g}",
            difference=f"{case.computed - float(case.printed):.3g}",
            half_units=measured(abs(case.computed - float(expected)) * 2 / 10.0 ** int(exponent)),
        )


def _constants(table: Table) -> Iterator[Case]:
    values = ellipsoid_constants(WGS84_1984.name) | {
        "gravity_equator_mgal": float(WGS84_1984.surface_gravity(0)) * 1e5,
        "gravity_mean_mgal": WGS84_1984.gravity_mean * 1e5,
        "wgs72_flattening_difference": WGS84_1984.flattening - WGS72.ellipsoid.flattening,
        "nswc9z2_flattening_difference": WGS84_1984.flattening - NSWC9Z2.ellipsoid.flattening,
    }
    for case in table:
        name = f"{case['source']}, {case['name']}"
        yield Case(name, values[case["name"]], case["printed"], case["reproducible"])


def _regressions(table: Table) -> Iterator[Case]:
    for case in table:
        lat, lon = (parse_angle(case[axis], axis) for axis in ("latitude", "longitude"))
        name = f"{case['code']} {case['component']}"
        try:
            with collected_notices():
                north, east, up = map(float, transform_datum(lat, lon, source=case["code"]))
        except InputError:  # The equations are so far off that their own test point is refused.
            north = east = up = np.nan
        shifts = {
            "dlat": (north - lat) * 3600,
            "dlon": ((east - lon + 180) % 360 - 180) * 3600,
            "dh": up,
        }
        yield Case(name, shifts[case["component"]], case["printed"], case["reproducible"])


def _egm84_coefficients(table: Table, model: Model) -> Iterator[Case]:
    for case in table:
        n, m = int(case["n"]), int(case["m"])
        for letter, values in (("C", model.coefficients.c), ("S", model.coefficients.s)):
            printed = case[letter] if float(case[letter]) else "0.00000000E-09"
            yield Case(f"{letter}({n},{m})", values[n, m], printed)


def _egm84_variances(table: Table, model: Model) -> Iterator[Case]:
    variances = anomaly_degree_variances(model)
    for case in table:
        n = int(case["degree"])
        yield Case(f"degree {n}", variances[n], case["printed"], case["reproducible"])


def _rms_geoid_height(model: Model) -> float:
    """TR 8350.2 (1991), 6.2.2: over a grid of 1°, weighted by area."""
    lattice = Lattice.from_spacing(60)
    squares = on_rings(geoid_series(model), lattice, lattice.latitudes)[:, :-1] ** 2
    return np.sqrt(np.average(squares.mean(axis=1), weights=np.cos(np.radians(lattice.latitudes))))


def _standards_cases(table: Table, model: Model, edition: str) -> Iterator[Case]:
    """NGA.SIG.0025's tables say EGM2020, but print EGM2008's coefficients and EGM96's heights."""
    sets = {"": model.coefficients, "sigma ": model.sigmas, "C": model.correction}
    for case in (case for case in table if case["edition"] == edition):
        part, first, second = case["part"], float(case["first"]), float(case["second"])
        name = f"Table {case['table']}, {part}({first:g},{second:g})"
        if part == "N":
            yield Case(name, float(at_points(geoid_series(model), first, second)), case["printed"])
        elif values := sets[part[:-1]]:  # Some copies of EGM2008 have no sigmas.
            square = values.c if part[-1] == "C" else values.s
            yield Case(name, square[int(first), int(second)], case["printed"])


def measure(found: Measurements, model: Model, edition: str, tables: Mapping[str, Table]) -> None:
    """`edition` is the shipped one that the model is meant to be, if any."""
    _record(found, "constants", _constants(tables["constants"]))
    _record(found, "regression_cases", _regressions(tables["regression_cases"]))
    _record(found, "standard_cases", _standards_cases(tables["standard_cases"], model, edition))
    if edition not in ("EGM96", "EGM2008"):
        found.skip("the model is neither EGM96 nor EGM2008", "standard_cases")
    if edition != "EGM84":
        found.skip("the model is not EGM84", *_EGM84_CHECKS)
        return
    _record(found, "egm84_coefficients", _egm84_coefficients(tables["EGM84_coefficients"], model))
    _record(
        found, "egm84_degree_variances", _egm84_variances(tables["EGM84_degree_variances"], model)
    )
    _record(found, "egm84_rms_geoid_height", [Case("the globe", _rms_geoid_height(model), "30.5")])
