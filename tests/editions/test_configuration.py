import numpy as np
import pytest
from support import MODELS, ROOT, egm96_rows, written

import geoidforge as gf
from geoidforge.editions.settings import schema


def test_the_shipped_schema_is_up_to_date():
    assert (ROOT / "config" / "config.schema.json").read_text() == schema() + "\n", "make schema"


@pytest.mark.parametrize(
    "content, words",
    [
        ("editions:\n  EGM96:\n    spaceing: 5", ["line 3", "Did you mean spacing?"]),
        ("edition:\n  EGM96: {}", ["line 1", "Did you mean editions?"]),
        ("editions:\n  EGM96:\n    gm: lots", ["line 3", "gm", "number"]),
        ("editions:\n  EGM96:\n    spacing: yes", ["line 3", "number"]),
        ("editions:\n  EGM96:\n    spacing: 2:30", ["line 3", "number"]),
        ("editions:\n  EGM96:\n    spacing: 7", ["spacing", "does not divide"]),
        ("editions:\n  EGM96:\n    spacing: 5\n    spacing: 15", ["line 4", "twice"]),
        ("editions:\n  EGM96:\n    release_date: 2008", ["line 3", "date"]),
        ("editions:\n  EGM96:\n    tide_system: low", ["line 3", "zero_tide"]),
        ("editions:\n  EGM2020:\n    spacing: 5", ["EGM2020", "coefficients"]),
        ("editions:\n  EGM2020:\n    coefficients: absent.gfc", ["absent.gfc", "No such file"]),
        ("editions:\n  ../up:\n    spacing: 5", ["line 2", "file name"]),
        ("editions:\n  two words:\n    spacing: 5", ["line 2", "header word"]),
        ("editions: {EGM96: {charts: {polar_limit: 80}}}", ["charts", "gap"]),
        ("editions: {EGM96: {charts: {paper: B5}}}", ["charts.paper", "A0"]),
        ("editions: {EGM96: {spacing: 240, grid_formats: [pgm]}}", ["grid_formats", "equator"]),
        ("editions: [", ["not valid YAML"]),
        ("just text", ["keys with values"]),
    ],
)
def test_a_bad_configuration_is_refused_before_anything_is_made(run, tmp_path, content, words):
    path = written(tmp_path / "c.yaml", content)
    run("build", "--configfile", path, "--outdir", tmp_path / "out").refused(*words)
    assert list(tmp_path.iterdir()) == [path]


def test_a_new_edition_needs_only_an_entry(tmp_path):
    written(tmp_path / "rows", "\n".join(egm96_rows(8)).replace("0.2439", "0.2438"))
    entry = "editions: {EGM2020B: {coefficients: rows, gm: 3.986004415e14, radius: 6378136.3}}"
    model = gf.read_model("EGM2020B", configfile=written(tmp_path / "c.yaml", entry))
    assert (model.name, model.gm, model.conventions.epoch) == ("EGM2020B", 3.986004415e14, 2020)
    assert str(model.conventions.valid_until) == "2029-12-31"


def test_an_entry_overrides_only_its_own_keys(tmp_path, egm96):
    path = written(tmp_path / "c.yaml", "editions: {EGM96: {height_offset: 0}}")
    changed = gf.synthesize_points(gf.read_model("EGM96", configfile=path), 28, 87)
    assert changed - gf.synthesize_points(egm96, 28, 87) == pytest.approx(0.53)


def test_a_null_correction_removes_the_shipped_one(tmp_path):
    path = written(tmp_path / "c.yaml", "editions: {EGM96: {correction: null}}")
    with pytest.warns(gf.Notice, match="no correction"):
        assert gf.read_model("EGM96", configfile=path).correction is None


def test_a_tide_system_that_differs_converts_and_does_not_relabel(egm96):
    model = gf.read_model(MODELS / "EGM96.gz", tide_system="zero_tide")
    change = model.coefficients.c - egm96.coefficients.c
    assert np.count_nonzero(change) == 1 and change[2, 0] == pytest.approx(-4.1736e-9)
    assert model.conventions.source_tide_system == "tide_free"
