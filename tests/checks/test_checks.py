"""Every check fails on the fault that it is there for."""

import json
import re
import shutil
from dataclasses import replace

import netCDF4
import pytest
from support import ROOT, failures, job, results, written

from geoidforge.checks import documents
from geoidforge.checks.measurements import Measurements, measured
from geoidforge.checks.results import require_passed
from geoidforge.checks.suites import judge
from geoidforge.editions.snapshot import save_snapshot
from geoidforge.errors import CheckFailedError
from geoidforge.formats.models import appendix_b
from geoidforge.model.harmonics import Harmonics
from geoidforge.pipeline import work_files
from geoidforge.wgs84.datum_catalogue import datums
from geoidforge.wgs84.ellipsoid import NORMAL_FIELDS

PRINTED = sorted(ROOT.glob("validation/published/*.csv"))


class Copy:
    """A copy of the EGM84 release, to damage and to check again."""

    def __init__(self, releases, folder):
        self.release = shutil.copytree(releases / "EGM84", folder / "EGM84")
        self.work = shutil.copytree(releases / ".work" / "EGM84", folder / "work")
        self.ascii = self.release / "grids" / "EGM84_geoid_height.txt"
        self.netcdf = self.ascii.with_suffix(".nc")
        self.coefficients = self.release / "coefficients" / "EGM84_coefficients.txt"
        self.model = self.work / "model.bin"
        self.common = {"model": self.model, "netcdf": self.netcdf}

    def check(self, part, **arguments):
        job(f"check_{part}", **self.common, **arguments, output=self.work / f"measured_{part}.json")
        return failures(self.measured())

    def check_grid(self):
        nodes = self.work / "geoid_height.grid"
        return self.check("grid", nodes=nodes, text=self.ascii, errors=self.work / "errors.json")

    def check_coefficients(self):
        settings = self.work / "settings" / "model_checks.json"
        return self.check(
            "model", settings=settings, printed=PRINTED, potential=self.coefficients, correction=[]
        )

    def check_formats(self):
        others = [self.ascii.with_suffix(suffix) for suffix in (".tif", ".gtx", ".pgm")]
        return self.check(
            "other_grids", formats=others, proj=[], nodes=self.work / "geoid_height.grid", grids=[]
        )

    def measured(self):
        return Measurements.read(sorted(self.work.glob("measured_*.json")))

    def edit_rows(self, change):
        lines = self.ascii.read_text().splitlines()
        rows = [line.split(" ") for line in lines[2:]]
        change(rows)
        written(self.ascii, "\n".join([*lines[:2], *map(" ".join, rows), ""]))


@pytest.fixture
def copy(releases, tmp_path):
    return Copy(releases, tmp_path)


def raised(rows, i, j, metres):
    rows[i][j] = f"{float(rows[i][j]) + metres:.3f}"


def test_one_value_changed_by_2_cm_fails_and_is_located(copy):
    copy.edit_rows(lambda rows: raised(rows, 200, 1000, 0.02))
    failed = copy.check_grid()
    assert {"spline_between_nodes", "netcdf_against_ascii"} <= set(failed)
    assert failed["spline_between_nodes"]["where"] == "+40.00000 +070.00000"


def test_flipped_rows_fail(copy):
    copy.edit_rows(list.reverse)
    assert {"spline_between_nodes", "spline_at_random_points"} <= set(copy.check_grid())


def test_an_open_seam_and_a_pole_of_two_values_fail(copy):
    copy.edit_rows(lambda rows: (raised(rows, 9, -1, 0.001), raised(rows, 0, 7, 0.001)))
    assert {"repeated_column", "single_valued_poles"} <= set(copy.check_grid())


@pytest.mark.parametrize(
    "old, new, cause",
    [
        (rb"Notes", "Nötes".encode(), "line 2: byte 195"),
        (rb"90.000000 -90", b"90.0000 -90", "line 1"),
        (rb"TIDE_FREE", b"ZERO_TIDE", "tide_system"),
        (rb"\n13.097 ", b"\n13.10 ", "line 3"),
        (rb" 0.000 ", b" -0.000 ", "-0.000"),
        (rb"\n13.097 ", b"\n", "1,440 numbers"),
        (rb"\n13.097 .*", b"", "720 of the 721"),
    ],
)
def test_a_departure_from_appendix_c_fails(copy, old, new, cause):
    written(copy.ascii, re.sub(old, new, copy.ascii.read_bytes(), count=1))
    assert cause in copy.check_grid()["appendix_c"]["where"]


def test_a_netcdf_file_cut_short_fails(copy):
    written(copy.netcdf, copy.netcdf.read_bytes()[:5000])
    assert set(copy.check_coefficients()) == {"netcdf"}


def test_a_netcdf_grid_that_is_not_the_coefficients_fails(copy):
    with netCDF4.Dataset(copy.netcdf, "a") as dataset:
        dataset["geoid_height"][:] += 0.0001
    assert set(copy.check_coefficients()) == {"coefficients_against_grid"}


@pytest.mark.parametrize(
    "old, new, checks",
    [
        (rb"   -0.484166850000000E-03", b"-0.48416685E-03".rjust(25), {"appendix_b"}),
        (rb"-0.484166850000000E-03", b"NaN".rjust(22), {"appendix_b"}),
        (rb"\n  180  180.*", b"", {"appendix_b"}),
        (rb"\nnorm .*", b"", {"appendix_b"}),
        (rb"tide free", b"zero tide", {"stated_conventions"}),
        (rb"-0.484166850", b"-0.484166860", {"coefficients_kept", "independent_sum"}),
    ],
)
def test_a_departure_in_appendix_b_fails(copy, old, new, checks):
    written(copy.coefficients, re.sub(old, new, copy.coefficients.read_bytes(), count=1))
    assert checks <= set(copy.check_coefficients())


def test_a_faithful_release_of_wrong_coefficients_fails(copy):
    model = work_files.model_file(copy.model)
    c = model.coefficients.c.copy()
    c[100, 7] = 1e-6
    model = replace(model, coefficients=Harmonics(c, model.coefficients.s))
    save_snapshot(model, copy.model)
    appendix_b.write_coefficients(model, copy.coefficients)
    failed = copy.check_coefficients()
    assert "published_values" in failed and failed["plausible_spectrum"]["where"] == "degree 100"


def test_a_comparison_that_skips_a_band_fails(copy, monkeypatch):
    from geoidforge.checks import agreement

    bands = agreement.in_bands
    monkeypatch.setattr(agreement, "in_bands", lambda *given: list(bands(*given))[1:])
    assert set(copy.check_grid()) == {"coverage"}


@pytest.mark.parametrize("is_empty", [True, False])
@pytest.mark.parametrize(
    "table, column, check",
    [
        ("bands", "spline_error", "spline_between_nodes"),
        ("published_points", "error", "published_values"),
    ],
)
def test_a_check_without_a_number_stops_the_release(copy, table, column, check, is_empty):
    found = copy.measured()
    found.tables[table][3][column] = measured(float("nan"))
    if is_empty:
        del found.tables[table]
    with pytest.raises(CheckFailedError, match=check):
        require_passed("EGM84", judge(found)[0])


def test_the_suites_load_in_great_expectations_as_they_are():
    import great_expectations as gx

    for path in (ROOT / "validation" / "suites").rglob("*.json"):
        content = json.loads(path.read_text())
        count = len(content["expectations"])
        assert len(gx.ExpectationSuite(**content).expectations) == count


def test_the_documents_cases_pass_or_show_as_known_discrepancies(releases):
    found = results(releases / "EGM84")
    for check in ("constants", "regression_cases", "egm84_degree_variances"):
        statuses = found[check]["status"], found[f"{check}_discrepancies"]["status"]
        assert statuses == ("passed", "known discrepancy")
    sizes = {c["where"]: c["difference"] for c in found["regression_cases_discrepancies"]["cases"]}
    assert sizes == {"SAN-1984 dh": "-0.00551", "AUA-1984 dlon": "-0.00976", "AUA-1984 dh": "0.193"}
    assert len({case["where"].split()[0] for case in found["regression_cases"]["cases"]}) == 13
    assert results(releases / "EGM96")["egm84_coefficients"]["status"] == "not applicable"


def document_failures(model, edition="EGM84", **changed_tables):
    found = Measurements()
    documents.measure(found, model, edition, documents.read_tables(PRINTED) | changed_tables)
    return set(failures(found))


def test_a_discrepancy_that_changes_its_size_fails(monkeypatch, egm84):
    terms = datums()["AUA-1984"].route.terms
    monkeypatch.setitem(terms, "dh", [*terms["dh"], (-0.001, 0, 0)])
    assert document_failures(egm84, "") == {"regression_cases_discrepancies"}


def test_an_ellipsoid_from_the_rounded_flattening_fails(monkeypatch, egm84):
    field = NORMAL_FIELDS["WGS84_1984"]
    monkeypatch.setitem(NORMAL_FIELDS, field.name, replace(field, flattening=1 / 298.257223563))
    assert document_failures(egm84, "") == {"constants", "constants_discrepancies"}


def test_another_field_fails_the_tables_of_egm84(egm84):
    stronger = replace(egm84, coefficients=egm84.coefficients.scaled(1.01))
    assert len(document_failures(stronger)) == 4


@pytest.mark.parametrize("suffix", [".gtx", ".pgm"])
def test_another_format_with_a_changed_node_or_cut_short_fails(copy, suffix):
    path = copy.ascii.with_suffix(suffix)
    content = bytearray(path.read_bytes())
    content[-400_002] ^= 0x10
    written(path, bytes(content))
    assert path.name in copy.check_formats()["other_formats_against_netcdf"]["where"]
    written(path, bytes(content[:-8]))
    assert set(copy.check_formats()) == {"other_formats"}


@pytest.mark.parametrize(
    "name, old, new",
    [
        ("egm96", "13.897", "13.898"),
        ("egm2008", "0.957161207093473E-06", "0.957161207093474E-06"),
        ("egm2008", "-1.66275700756324", "-1.66275700756325"),
    ],
)
def test_one_digit_of_the_standards_examples_fails(request, name, old, new):
    model, table = request.getfixturevalue(name), documents.read_tables(PRINTED)["standard_cases"]
    assert document_failures(model, name.upper()) == set()
    changed = [case | {"printed": case["printed"].replace(old, new)} for case in table]
    assert document_failures(model, name.upper(), standard_cases=changed) == {"standard_cases"}
