"""Archives that rebuild themselves, and comparing releases."""

import json
import re
import shutil
import zipfile

import pytest
from support import ROOT, build, foreign_model, judge_module, written

import geoidforge as gf

FORMAT_1 = ROOT / "tests" / "data" / "format1" / "TINY.zip"


def rebuilt(archive, folder):
    done = build(archive, "--outdir", "again", cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder / "again" / archive.name, done.stdout


@pytest.mark.slow
def test_the_format_1_archive_rebuilds_to_the_same_coefficients_and_grid(run, tmp_path):
    new, said = rebuilt(FORMAT_1, tmp_path)
    with zipfile.ZipFile(FORMAT_1) as old, zipfile.ZipFile(new) as again:
        names = [name for name in old.namelist() if name.endswith(".txt") and "/data/" in name]
        assert len(names) == 4
        for name in names:
            then, now = old.read(name).splitlines(), again.read(name).splitlines()
            if "/grids/" in name:
                # The notes go on to name the height system, the producer and the licence.
                assert now.pop(1).startswith(then.pop(1))
            assert now == then, name
    assert "geoid: new less old" in said and run("compare", FORMAT_1, new).status == 0


@pytest.mark.slow
def test_a_local_edition_with_every_kind_of_input_rebuilds_byte_for_byte(tmp_path, monkeypatch):
    first = tmp_path / "first"
    first.mkdir()
    foreign_model(first / "m.gfc"), foreign_model(first / "o.gfc", 6)
    written(first / "my account.md", "Words.")
    written(first / "blocks.csv", "south,north,west,east,value,sigma\n46,47,8,9,50,1\n")
    written(first / "points.csv", "lat,lon,geoid_height\n46,8,47\n")
    suite = {"expectations": [{"type": "expect_column_to_exist", "kwargs": {"column": "rms"}}]}
    written(first / "suite.json", json.dumps(suite))
    keys = {
        "coefficients": "m.gfc",
        "correction": "EGM96",
        "tide_system": "tide_free",
        "w0": 62636853.4,
        "bounds": [47.8, 45.8, 5.9, 10.4],
        "quantities": "t_rr",
        "charts": {"paper": "A4"},
        "account": "my account.md",
        "suites": "suite.json",
        "published": {"values": "points.csv", "tolerance": 9},
        "evaluation": {"against": "O", "geoid_heights": "blocks.csv"},
    }
    written(first / "c.yaml", json.dumps({"editions": {"M": keys, "O": {"coefficients": "o.gfc"}}}))
    with monkeypatch.context() as patch:
        patch.setenv("SOURCE_DATE_EPOCH", "1700000000")
        done = build("M", "--configfile", "c.yaml", cwd=first)
    assert done.returncode == 0, done.stderr
    archive = tmp_path / "M.zip"
    (first / "outputs" / "M.zip").rename(archive)
    shutil.rmtree(first)
    new, said = rebuilt(archive, tmp_path)
    assert new.read_bytes() == archive.read_bytes(), said
    assert "byte for byte" in said


@pytest.mark.slow
def test_egm96_rebuilds_byte_for_byte(releases, tmp_path):
    assert "byte for byte" in (said := rebuilt(releases / "EGM96.zip", tmp_path)[1]), said


def test_an_archive_is_never_built_over_itself_nor_from_damage(run, tmp_path):
    copy = shutil.copy(FORMAT_1, tmp_path)
    run("build", copy, "--outdir", tmp_path).refused("another --outdir")
    run("build", copy, "--spacing", 30).refused("as it is")
    shutil.unpack_archive(FORMAT_1, tmp_path / "bag")
    written(tmp_path / "bag" / "TINY" / "data" / "configuration.json", "{}")
    done = run("build", tmp_path / "bag", "--outdir", tmp_path / "out")
    assert done.status == 1 and not (tmp_path / "out").exists()


def test_no_path_or_address_in_an_archive_is_followed(tmp_path):
    from geoidforge.release.rebuilding import Archived, editions_to_rebuild

    stated = {
        "Account": "/etc/hostname",
        "download": {"url": "http://127.0.0.1:9"},
        "evaluation": {"anomalies": "../x"},
    }
    text = json.dumps(editions_to_rebuild(FORMAT_1, Archived("TINY", stated, None), tmp_path))
    assert not any(word in text for word in ("hostname", "http", "../x"))


@pytest.fixture
def grid(run, tmp_path):
    def grid(name, *options):
        assert (
            run(
                "grid", "--model", "EGM96", "--max-degree", 20, *options, "-o", tmp_path / name
            ).status
            == 0
        )
        return tmp_path / name

    return grid


def test_an_offset_of_2_cm_is_named_and_mapped(run, grid, tmp_path):
    old, new = (
        grid("a.nc", "--spacing", 60),
        grid("b.txt", "--spacing", 60, "--height-offset", -0.51),
    )
    done = run("compare", old, new, "-o", tmp_path / "page")
    assert done.status == 1 and "height_offset: -0.53, now -0.51" in done.out
    assert "RMS 20 mm, mean 20 mm" in done.out and (tmp_path / "page" / "difference.png").exists()
    assert run("compare", old, new, "--tolerance", 0.021).status == 0


def test_grids_of_other_spacing_and_extent_compare_where_both_are(run, grid, tmp_path):
    globe, fiji = (
        grid("a.nc", "--spacing", 60),
        grid("b.nc", "--spacing", 24, "--bounds", -10, -20, 170, -170),
    )
    done = run("compare", globe, fiji, "-o", tmp_path / "page")
    assert done.status == 0 and f"at {11 * 21} nodes" in done.out  # 170°E to 170°W
    assert (
        run("compare", fiji, grid("c.nc", "--spacing", 60, "--bounds", 50, 40, 0, 10)).status == 1
    )


def test_the_largest_difference_has_its_place(run, tmp_path):
    grid = gf.synthesize_grid(gf.read_model("EGM84"), 120)
    grid.to_netcdf(tmp_path / "a.nc")
    (grid - 0.005 * ((grid.latitude == 40) & (grid.longitude == -70))).rename(grid.name).to_netcdf(
        tmp_path / "b.nc"
    )
    assert (
        "largest -5 mm, at +40.00000 -070.00000"
        in run("compare", tmp_path / "a.nc", tmp_path / "b.nc").out
    )


def test_releases_differ_in_settings_inputs_and_files(run, releases):
    done = run("compare", releases / "EGM84.zip", releases / "EGM96.zip")
    for words in (
        "max_degree: 180, now 360",
        "CORRCOEF.gz: added",
        "software: the same",
        "index.html: changed",
    ):
        assert words in done.out
    same = run("compare", releases / "EGM84.zip", releases / "EGM84")
    assert (done.status, same.status) == (1, 0) and "files: the same" in same.out


def unmet(report):
    named = re.search(r"(?s)It does not meet:(.*?)<small>", report)[1]
    return re.findall(r"</strong> \((.*?)\)", named)


def test_the_report_keeps_passing_apart_from_conforming(releases, small):
    report = (releases / "EGM96" / "index.html").read_text()
    assert "The checks passed" in report and unmet(report) == ["5.5.2"]
    assert "in service until" not in report and "TOPEX" in report
    assert unmet((small / "index.html").read_text()) == ["5.4", "5.6"]
    guide = releases / "EGM96" / "software" / "USER_GUIDE.md"
    assert guide.read_text().startswith("Unclassified")


@pytest.mark.slow
def test_the_crate_passes_rocrate_validator(releases, tmp_path):
    """The validator would fetch RO-Crate's context, so a copy of the crate has that inline."""
    judge_module("rocrate_validator")
    from rocrate_validator import models, services

    shutil.unpack_archive(releases / "EGM84.zip", tmp_path / "bag")
    (path,) = tmp_path.glob("bag/*/data/ro-crate-metadata.json")
    crate = json.loads(path.read_text())
    context = judge_module("rocrate").__path__[0] + "/data/ro-crate.jsonld"
    with open(context, encoding="utf-8") as stream:  # noqa: PTH123
        crate["@context"] = json.load(stream)["@context"] | crate["@context"][1]

    def issues():
        written(path, json.dumps(crate))
        settings = services.ValidationSettings(
            rocrate_uri=path.parent,
            profile_identifier="ro-crate-1.1",
            requirement_severity=models.Severity.REQUIRED,
            offline=True,
            cache_path=tmp_path / "cache",
        )
        return [issue.message for issue in services.validate(settings).get_issues()]

    assert issues() == []
    del crate["@graph"][1]["license"]
    assert issues()
