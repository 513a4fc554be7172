"""`geoidforge build FILE`, and editions with any mixture of the optional keys."""

import json
import random
import zipfile

import pytest
import yaml
from support import build, call, foreign_model, results, write_terrain, written

import geoidforge as gf


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """A country's release from a file alone, whose model has the name of a shipped edition."""
    folder = tmp_path_factory.mktemp("plain")
    foreign_model(folder / "model.gfc", name="EGM96")
    done = build("model.gfc", "--bounds", 47.81, 45.82, 5.96, 10.49, cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder / "outputs" / "EGM96", done


def test_a_file_alone_builds_and_says_what_it_lacks(plain, run):
    release, done = plain
    assert run("verify", f"{release}.zip").status == 0
    assert [path.name for path in (release / "coefficients").iterdir()] == [
        "EGM96_coefficients.txt"
    ]
    top = (release / "index.html").read_text().partition("<nav>")[0]
    for words in ("5.9 m", "--correction EGM96", "0.4 m", "--height-offset -0.41"):
        assert words in done.stdout and words in top


def test_its_chart_says_so_too(plain, program):
    text = call(program("pdftotext"), plain[0] / "charts" / "EGM96_local.pdf", "-").stdout
    for fact in ("has no correction", "up to 5.9 m", "has no height offset", "0.4 m too high"):
        assert fact in " ".join(text.split())
    assert "--" not in text  # Advice about options is for the producer, not for a wall.


def test_a_countrys_bounds_are_widened_to_the_lattice(plain):
    release, done = plain
    assert done.stderr.count("are widened") == 1
    assert gf.read_grid(release / "grids" / "EGM96_geoid_height.nc").valid_area == "48 45 5 11"


@pytest.mark.slow
def test_the_configuration_that_it_leaves_is_equivalent_and_the_users_to_edit(plain):
    outputs = plain[0].parent
    kept = outputs / "EGM96.yaml"
    assert "nothing to be done" in build("--configfile", kept, cwd=outputs.parent).stderr
    edited = kept.read_text() + "    producer: Us\n"
    written(kept, edited)
    build("model.gfc", "--spacing", 30, "--", "--dry-run", cwd=outputs.parent)
    assert kept.read_text() == edited
    later = yaml.safe_load((outputs / "EGM96-2.yaml").read_text())
    assert later["editions"]["EGM96"]["spacing"] == 30


@pytest.mark.parametrize(
    "words, cause",
    [
        (["absent.gfc"], "neither a file nor an edition"),
        (["m.gfc", "--name", "two words"], "--name"),
        (["EGM96", "--name", "MINE"], "--name goes with"),
        (["m.gfc", "twin.gfc"], "same name"),
        (["m.gfc", "--spacing", 7], "does not divide"),
        (["m.gfc", "--bounds", 45, 48, 5, 11], "--bounds"),
        (["m.gfc", "--release-date", 2020], "--release-date"),
        (["m.gfc", "--terrain", "absent.nc"], "absent.nc"),
    ],
)
def test_bad_usage_is_refused_before_anything_is_made(run, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    foreign_model(tmp_path / "m.gfc"), foreign_model(tmp_path / "twin.gfc")
    run("build", *words).refused(cause)
    assert not (tmp_path / "outputs").exists()


@pytest.mark.slow
def test_a_release_carries_the_correction_from_its_terrain(tmp_path):
    model, terrain = foreign_model(tmp_path / "m.gfc"), write_terrain(tmp_path / "t.nc")
    target = "MINE/coefficients/MINE_correction.txt"
    done = build(model, "--terrain", terrain, "--name", "MINE", "--", target, cwd=tmp_path)
    assert done.returncode == 0 and "deriving the correction" in done.stderr, done.stderr
    carried = gf.read_model(model, tmp_path / "outputs" / target)
    assert carried.correction_summary == "derived from terrain, to degree 8"
    assert carried.correction.c == pytest.approx(gf.read_model(model, terrain=terrain).correction.c)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, options",
    [
        ("JGM3.gfc", []),
        ("EGM2008_120.gfc", ["--max-degree", 30]),
        ("GGM05S.gfc", ["--max-degree", 30, "--correction", "EGM96", "--tide-system", "tide_free"]),
        ("EIGEN-6S4-v2-truncated", ["--epoch", 2010.5]),
    ],
)
def test_other_producers_models_build(run, samples, tmp_path, name, options):
    done = build(samples / "icgem" / name, *options, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    (archive,) = (tmp_path / "outputs").glob("*.zip")
    assert run("verify", archive).status == 0


OPTIONAL = {
    "normal_field": "GRS80",
    "tide_system": "mean_tide",
    "errors": "formal",
    "max_degree": 6,
    "epoch": 2011.5,
    "service_life": 5,
    "release_date": "2021-03-04",
    "spacing": 120,
    "bounds": [10.3, -20.1, 170.2, -160.7],
    "quantities": ["t_rr"],
    "height": 500,
    "nodes_per_job": 9000,
    "evaluation": {"against": "EGM84"},
    "grid_formats": ["tif"],
    "charts": {"draw": False},
    "producer": "Us",
    "licence": "CC0-1.0",
    "identifier": "x",
    "credit": "Ours",
    "account": "account.md",
    "marking": "Draft",
    "gm": 3.986004418e14,
    "radius": 6378137,
}
CORRECTIONS = [{}, {"correction": "EGM96"}, {"terrain": "t.nc"}, {"uses_correction": False}]
OFFSETS = [{}, {"height_offset": -0.41}, {"w0": 62636853.4}]


@pytest.mark.slow
@pytest.mark.parametrize("case", range(6))
def test_any_mixture_of_optional_keys_builds(run, tmp_path, case):
    """Cases come in pairs, of which one has just the keys that the other lacks."""
    chance = random.Random(case // 2)
    keys = {key: value for key, value in OPTIONAL.items() if chance.getrandbits(1) == case % 2}
    keys |= CORRECTIONS[case % 4] | OFFSETS[case % 3] | {"coefficients": "m.gfc"}
    foreign_model(tmp_path / "m.gfc"), write_terrain(tmp_path / "t.nc")
    written(tmp_path / "account.md", "Words.")
    config = written(tmp_path / "c.yaml", json.dumps({"editions": {"M": keys}}))
    done = build("--configfile", config, cwd=tmp_path)
    assert done.returncode == 0, (keys, done.stderr)
    assert results(tmp_path / "outputs" / "M")["software_harmonic"]["status"] == "passed"
    assert run("verify", tmp_path / "outputs" / "M.zip").status == 0
    with zipfile.ZipFile(tmp_path / "outputs" / "M.zip") as archive:
        has_correction = "M/data/coefficients/M_correction.txt" in archive.namelist()
    assert has_correction == bool(keys.keys() & {"correction", "terrain"})
