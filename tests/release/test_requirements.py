"""Each row of the conformance table in each status that it can take, judged without a build."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import MODELS, foreign_model, written

import geoidforge as gf
from geoidforge.editions.configuration import Configuration
from geoidforge.editions.loading import load_model
from geoidforge.formats.models.appendix_b import write_coefficients
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import Lattice
from geoidforge.model.harmonics import Harmonics
from geoidforge.pipeline.plan import Plan
from geoidforge.release.conformance import requirements
from geoidforge.release.contents import Contents
from geoidforge.release.departures import departures
from geoidforge.release.provenance import provenance_of

MET, NOT_MET, OPEN, DEPARTURE = "met", "not met", "not assessed", "stated departure"
PUBLIC, ALPS = "Unclassified, Public Release", [48, 44, 5, 12]
ASCII_GRID = "5.1.2 to 5.1.5, C.2, C.3"
CHECKS = {
    "appendix_c": ASCII_GRID,
    "spline_between_nodes": "6.5",
    "spline_at_random_points": "6.5",
    "software_harmonic": "6.5.3",
    "software_grid": "6.5.6",
    "appendix_b": "B.2, B.3",
    "stated_conventions": "B.2, B.3",
}
# The clause, its status, and the keys of an edition. `name` and `tides` are those of its file.
BY_KEYS = [
    ("4.2", MET, {"tides": "tide_free"}),
    ("4.2", NOT_MET, {"tides": "zero_tide"}),
    ("4.2", OPEN, {"tides": None}),
    ("5.1", MET, {}),
    ("5.1", NOT_MET, {"normal_field": "GRS80"}),
    ("5.1.1", MET, {"quantities": ["gravity_anomaly"]}),
    ("5.1.1", DEPARTURE, {"quantities": ["t_rr"]}),
    ("5.2", MET, {"quantities": ["t_rr"], "height": 100_000}),
    ("5.2", NOT_MET, {"quantities": ["t_rr"], "height": 100_001}),
    ("5.3", MET, {"epoch": 2020}),
    ("5.3", NOT_MET, {}),
    ("5.3", OPEN, {"name": "MOD1999"}),
    ("5.3", OPEN, {"release_date": "2026-01-01"}),
    ("5.3", OPEN, {"name": "EGM84"}),  # Other coefficients, under a shipped name.
    ("5.4", MET, {"name": "MOD1999", "epoch": 1999, "release_date": "2026-01-01"}),
    ("5.4", MET, {"name": "EGM2026B", "epoch": 2020, "release_date": "2026-01-01"}),
    ("5.4", MET, {"name": "EGM20", "epoch": 2020}),
    ("5.4", NOT_MET, {"name": "MOD1999", "release_date": "2026-01-01"}),
    ("5.4", NOT_MET, {"name": "MOD1999", "epoch": 2020, "release_date": "2026-01-01"}),
    ("5.4", NOT_MET, {"epoch": 2020}),
    ("5.4", OPEN, {"name": "MOD1999"}),
    ("5.6", MET, {}),
    ("5.6", NOT_MET, {"charts": {"draw": False}}),
    ("5.6", NOT_MET, {"bounds": ALPS}),
    ("5.7", MET, {"coefficients": MODELS / "EGM84.gz", "max_degree": 8}),
    ("5.7", NOT_MET, {}),
    ("5.7", NOT_MET, {"account": "blank.md"}),
    ("5.7", OPEN, {"account": "todo.md"}),
    ("5.8", MET, {"marking": PUBLIC}),
    ("5.8", NOT_MET, {"marking": "Internal use only"}),
    ("5.8", OPEN, {}),
    ("5.8", OPEN, {"name": "EGM84"}),
    ("5.9", OPEN, {}),
    ("6.5.5", MET, {}),
    ("6.5.5", NOT_MET, {"bounds": ALPS}),
    ("6.5.7, B.3", MET, {"correction": "EGM96"}),
    ("6.5.7, B.3", NOT_MET, {}),
    ("6.5.7, B.3", DEPARTURE, {"uses_correction": False}),
    ("B.2.2", DEPARTURE, {}),
    ("C.4", MET, {"spacing": 2.5}),
    ("C.4", DEPARTURE, {}),
]


def origin_of(name, **keys):
    edition = Configuration.read([], {"editions": {name: keys}}).edition(name)
    settings = edition.settings
    lattice = Lattice.from_spacing(settings.spacing or 60, settings.bounds or (90, -90, -180, 180))
    model = load_model(edition)
    return provenance_of(
        edition, model, Grid(lattice, np.zeros(lattice.shape), Description.of(model))
    )


@pytest.fixture
def release_of(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(tmp_path / "todo.md", "TODO")
    written(tmp_path / "blank.md", " \n")

    def release_of(name="M", tides="tide_free", **keys):
        model = foreign_model(tmp_path / "m.gfc", tide_system=tides)
        return origin_of(name, **({"coefficients": model, "spacing": 60} | keys))

    return release_of


def files_of(origin):
    return Plan(origin.edition).contents.files(Path())


def table(origin, commission=MET, files=None, **checks):
    usual = {"title": "A check", "where": "here", "unit": "m", "value": 0.001}
    found = [usual | {"check": check, "status": checks.get(check, "passed")} for check in CHECKS]
    accuracy = {"commission_verdict": commission, "statement": ""}
    rows = requirements(origin, found, accuracy, files or files_of(origin))
    return {row.clause: row.status for row in rows}


@pytest.mark.parametrize("clause, status, keys", BY_KEYS)
def test_a_row_follows_the_edition(release_of, clause, status, keys):
    assert table(release_of(**keys))[clause] == status


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize(
    "result, status", [("passed", MET), ("failed", NOT_MET), ("not measured", OPEN)]
)
def test_a_row_follows_each_of_its_checks(release_of, check, result, status):
    rows = table(release_of(), **{check: result})
    assert rows[CHECKS[check]] == status
    assert {rows[clause] for clause in CHECKS.values() if clause != CHECKS[check]} == {MET}


def test_a_grid_that_appendix_c_cannot_hold_is_a_departure(release_of):
    assert table(release_of(), appendix_c="not applicable")[ASCII_GRID] == DEPARTURE


@pytest.mark.parametrize("status", [MET, NOT_MET, OPEN])
def test_the_commission_error_has_the_evaluations_verdict(release_of, status):
    assert table(release_of(), commission=status)["5.5.2"] == status


def test_degree_2190_is_met(release_of):
    origin = release_of()
    nothing = np.zeros((2191, 2191))
    model = replace(origin.model, coefficients=Harmonics(nothing, nothing), sigmas=None)
    assert table(replace(origin, model=model))["B.2.2"] == MET


def test_an_estimated_model_has_its_account(release_of):
    files = Contents("M", ["estimation"], {}, [], []).files(Path())
    assert table(release_of(), files=files)["5.7"] == MET


def test_no_row_is_without_a_test(release_of):
    tested = {clause for clause, _, _ in BY_KEYS} | {*CHECKS.values(), "5.5.2"}
    assert set(table(release_of())) == tested


@pytest.mark.parametrize(
    "keys, marking",
    [
        ({}, PUBLIC),
        ({"spacing": 30, "bounds": ALPS, "epoch": 1984}, PUBLIC),
        ({"coefficients": MODELS / "EGM84.gz"}, PUBLIC),
        ({"max_degree": 8}, None),
        ({"height_offset": 0.02}, None),
        ({"licence": "Internal use only"}, None),
        ({"marking": None}, None),
        ({"max_degree": 8, "marking": "Draft"}, "Draft"),
    ],
)
def test_a_shipped_marking_is_only_for_the_shipped_edition(keys, marking):
    origin = origin_of("EGM84", **keys)
    assert origin.marking == marking
    assert origin.configuration["editions"]["EGM84"].get("marking") == marking


def test_an_assumed_epoch_stays_assumed_until_it_is_stated(release_of, tmp_path):
    origin = release_of("MOD1999")
    assert origin.model.conventions.time_datum.startswith("1999 (assumed)")
    assert "epoch" not in origin.configuration["editions"]["MOD1999"]
    write_coefficients(origin.model, path := tmp_path / "again.txt")
    assert gf.read_model(path).conventions.epoch_is_assumed
    assert table(origin_of("AGAIN", coefficients=path))["5.3"] == OPEN
    assert table(origin_of("AGAIN", coefficients=path, epoch=1999))["5.3"] == MET


def test_only_the_departures_that_apply_are_listed(release_of):
    def listed(**keys):
        origin = release_of(**keys)
        return {clause for clause, _ in departures(origin, files_of(origin))}

    usual = listed()
    assert {"6.5", "Appendix B", "B.2.2", "C.3.8", "C.4"} <= usual
    assert listed(quantities=["t_rr"]) - usual == {"5.1.1"}
    assert listed(quantities="all") - usual == {"5.1.1", "5.1.5"}
    assert listed(uses_correction=False) - usual == {"6.5.7, B.3"}
    assert usual - listed(spacing=2.5) == {"C.4"}


def test_a_release_has_the_table_for_machines_and_stamps_no_marking_unless_given(small):
    rows = json.loads((small / "validation" / "conformance.json").read_text())
    statuses = {row["clause"]: row["status"] for row in rows}
    assert (statuses["5.7"], statuses["5.8"], statuses["6.5"]) == (OPEN, OPEN, MET)
    for name in ("index.html", "calculator.html", "software/USER_GUIDE.md"):
        assert PUBLIC not in (small / name).read_text("utf-8")
    assert "The coefficients end at degree 36" in (small / "index.html").read_text("utf-8")
