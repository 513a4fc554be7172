"""What can be seen to be missing is refused before the first job, and each remedy works."""

import json

import numpy as np
import pytest
from support import egm96_rows, foreign_model, write_national_grid, write_terrain, written

import geoidforge as gf
from geoidforge.editions.configuration import Configuration
from geoidforge.errors import collected_notices
from geoidforge.formats.models.appendix_b import model_notes
from geoidforge.pipeline import builds, preflight
from geoidforge.pipeline.plan import Plan


@pytest.fixture
def start(run, tmp_path, monkeypatch):
    """Run `geoidforge build` up to where Snakemake would start. Return None if it gets there."""

    class StartedError(Exception):
        pass

    def run_build(*_):
        raise StartedError

    def start(*names, others=None, **keys):
        editions = {"M": keys, **(others or {})}
        config = written(tmp_path / "c.yaml", json.dumps({"editions": editions}))
        try:
            return run("build", *names, "--configfile", config)
        except StartedError:
            return None

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(builds, "run_build", run_build)
    return start


@pytest.fixture(scope="module")
def tiny():
    return gf.read_model("EGM96", max_degree=8)


def converted(model, folder, kind="icgem"):
    with collected_notices():
        return gf.write_model(model, folder, kind)


@pytest.mark.parametrize("kind", ["icgem", "unnormalized", "sig", "geographiclib"])
def test_a_written_model_comes_back_with_its_correction(tiny, tmp_path, kind):
    path = converted(tiny, tmp_path, kind)[0]
    with collected_notices() as notices:
        back = gf.read_model(path)
    assert gf.synthesize_points(back, 30, 85) == pytest.approx(gf.synthesize_points(tiny, 30, 85))
    assert any("using the correction" in each for each in notices) == (kind != "geographiclib")
    plan = Plan(Configuration.read([], {"editions": {"M": {"coefficients": path}}}).edition("M"))
    assert "correction" in plan.contents.products


def test_another_models_correction_is_not_picked_up(tiny, tmp_path):
    path, correction = converted(tiny, tmp_path)
    correction.write_text(correction.read_text().replace("EGM96", "OTHER"))
    with pytest.warns(gf.Notice, match="no correction"):
        assert gf.read_model(path).correction is None


@pytest.mark.parametrize("keys", [{"uses_correction": False}, {"correction": None}])
def test_a_model_that_is_to_have_no_correction_does_not_ask_for_one(tiny, tmp_path, keys):
    entry = {"coefficients": str(converted(tiny, tmp_path)[0]), **keys}
    config = written(tmp_path / "c.yaml", json.dumps({"editions": {"M": entry}}))
    with collected_notices():
        model = gf.read_model("M", configfile=config)
    assert model.correction is None and "uses_correction = yes;" not in model_notes(model)


@pytest.mark.parametrize("is_large", [False, True])
def test_a_lost_correction_is_refused(start, tiny, tmp_path, monkeypatch, is_large):
    if is_large:
        monkeypatch.setattr(preflight, "_QUICKLY_READ", 0)
    converted(tiny, tmp_path)[1].rename("moved.txt")
    start(coefficients="EGM96.gfc").refused("says that it uses a correction", "--correction EGM96")
    assert not (tmp_path / "outputs").exists()
    for remedy in (
        {"correction": "moved.txt"},
        {"correction": "EGM96"},
        {"uses_correction": False},
    ):
        assert start(coefficients="EGM96.gfc", **remedy) is None


@pytest.fixture
def files(tmp_path):
    rows = [f"gfc {row}" for row in egm96_rows(8)]
    foreign_model(tmp_path / "m.gfc")
    foreign_model(tmp_path / "bare.gfc", rows=[" ".join(row.split()[:5]) for row in rows])
    moving = [rows[0].replace("gfc", "gfct") + " 20050101", "trnd 2 0 1e-11 0 0 0", *rows[1:]]
    foreign_model(tmp_path / "moving.gfc", rows=moving)
    written(tmp_path / "rows", "\n".join(egm96_rows(8)).replace("0.2439", "0.2438"))
    written(tmp_path / "marks.csv", "lat,lon,h,H\n0,0,100,82.8\n0,1,100,83.0\n")
    written(tmp_path / "odd.csv", "lat,lon,up,down\n0,0,100,82.8\n0,1,100,83.0\n")
    written(tmp_path / "values.csv", "latitude,longitude,geoid_height\n0,0,17\n")
    written(tmp_path / "broken.csv", "latitude,longitude,geoid_height\n0,0,17\n0,1,high\n")
    written(tmp_path / "account.md", "Words.")
    (tmp_path / "papers").mkdir()
    written(tmp_path / "binary", bytes(range(256)))
    write_terrain(tmp_path / "globe.nc")
    write_terrain(tmp_path / "alps.nc", latitudes=np.arange(40.0, 50))


def judged(**keys):
    return {"evaluation": keys}


def published(name):
    return {"published": {"values": name, "tolerance": 1}}


COLUMNS = {"ellipsoid_height": "up", "levelled_height": "down"}
NEEDS_SIGMAS = {"coefficients": "bare.gfc"} | judged(require_accuracy=True)
FAULTS = [
    ({"uses_correction": True}, "but no correction", {"correction": "EGM96"}),
    (NEEDS_SIGMAS, "no sigmas", {"coefficients": "m.gfc"}),
    (NEEDS_SIGMAS, "require_accuracy to false", judged(require_accuracy=False)),
    ({"coefficients": "moving.gfc"}, "the key epoch", {"epoch": 2010}),
    ({"coefficients": "rows"}, "--gm and --radius", {"gm": 3.986004415e14, "radius": 6378136.3}),
    (
        judged(max_levelling_sd=1),
        "needs the key levelling",
        judged(max_levelling_sd=1, levelling="marks.csv"),
    ),
    (judged(levelling="absent.csv"), "absent.csv", judged(levelling="marks.csv")),
    (
        judged(levelling="odd.csv"),
        "evaluation.columns.ellipsoid_height",
        judged(levelling="odd.csv", columns=COLUMNS),
    ),
    (judged(gravity="marks.csv"), "evaluation.columns", judged(levelling="marks.csv")),
    (judged(anomalies="account.md"), "account.md", judged()),
    (judged(against="EGM48"), "Did you mean EGM84", judged(against="EGM84")),
    (published("broken.csv"), "broken.csv, line 3", published("values.csv")),
    ({"account": "binary"}, "binary", {"account": "account.md"}),
    ({"terrain": "alps.nc"}, "does not cover the globe", {"terrain": "globe.nc"}),
    ({"extra_files": "paper.pdf"}, "paper.pdf", {"extra_files": "account.md"}),
    ({"extra_files": "papers"}, "is not a file", {"extra_files": "account.md"}),
]


@pytest.mark.parametrize("fault, words, remedy", FAULTS, ids=[words for _, words, _ in FAULTS])
def test_a_fault_is_refused_and_its_remedy_accepted(start, files, tmp_path, fault, words, remedy):
    keys = {"coefficients": "m.gfc"} | fault
    start(**keys).refused(words)
    assert not (tmp_path / "outputs").exists()
    assert start(**keys | remedy) is None


def test_a_large_time_variable_model_is_refused_without_its_epoch(start, files, monkeypatch):
    monkeypatch.setattr(preflight, "_QUICKLY_READ", 0)
    start(coefficients="moving.gfc").refused("time-variable")


@pytest.mark.parametrize("order", ["M NEXT", "NEXT M"])
def test_an_edition_is_not_built_together_with_the_one_whose_product_it_reads(
    start, tmp_path, order
):
    grids = tmp_path / "outputs" / "M" / "grids"
    grids.mkdir(parents=True)
    (tmp_path / "outputs" / ".work" / "M").mkdir(parents=True)  # An earlier build began there.
    keys = {
        "grid": str(write_national_grid(tmp_path / "land.gtx")),
        "others": {"NEXT": {"grid": str(write_national_grid(grids / "M_geoid_height.gtx"))}},
    }
    start(*order.split(), **keys).refused("M_geoid_height.gtx", "Build M first, and then NEXT")
    assert start("M", **keys) is None and start("NEXT", **keys) is None


def test_a_release_is_not_evaluated_against_the_files_that_it_replaces(start, tiny, tmp_path):
    earlier = converted(tiny, tmp_path / "outputs" / "EGM96" / "coefficients", "sig")[0]
    (tmp_path / "outputs" / ".work" / "EGM96").mkdir(parents=True)
    others = {"EGM96": {"max_degree": 8, "evaluation": {"against": "M"}}}
    start("EGM96", coefficients=str(earlier), others=others).refused(earlier.name, "--outdir")
