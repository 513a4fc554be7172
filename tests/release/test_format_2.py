"""Stored releases without coefficients still open."""

import shutil
import zipfile

import pytest
from support import ROOT, build

import geoidforge as gf

STORED = ROOT / "tests" / "data" / "format2"
BOTH = pytest.mark.parametrize("name", ["GRID", "FIT"])


@BOTH
def test_a_format_2_archive_verifies(run, name):
    info = zipfile.Path(STORED / f"{name}.zip", f"{name}/bag-info.txt").read_text()
    assert "Geoidforge-Format-Version: 2\n" in info
    done = run("verify", STORED / f"{name}.zip")
    assert done.status == 0 and "the grids agree at every node" in done.out


# land.gtx is the plane 48 + (latitude - 46) / 2 - (longitude - 7) / 4. FIT's height is PROJ's.
@pytest.mark.parametrize(("name", "height"), [("GRID", "48.350"), ("FIT", "41.484")])
def test_a_format_2_archive_gives_its_heights(run, name, height):
    assert run("geoid", "--grid", STORED / f"{name}.zip", 47.3, 8.2).out.split()[-1] == height


def test_a_format_2_archive_meets_its_stored_baseline(run):
    done = run("compare", STORED / "GRID.baseline.json", STORED / "GRID.zip", "--strict")
    assert done.status == 0, done.err


def test_a_changed_source_grid_in_a_format_2_archive_is_found(run, tmp_path):
    shutil.unpack_archive(STORED / "GRID.zip", tmp_path)
    source = tmp_path / "GRID" / "data" / "inputs" / "grid" / "land.gtx"
    source.write_bytes(source.read_bytes()[:-1] + b"\1")
    done = run("verify", tmp_path)
    assert done.status == 1 and "land.gtx is damaged" in done.err


@BOTH
@pytest.mark.slow
def test_a_format_2_archive_rebuilds_to_the_same_settings_and_geoid(name, tmp_path):
    old, new = STORED / f"{name}.zip", tmp_path / "outputs" / f"{name}.zip"
    done = build(old, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    found = gf.compare_releases(old, new, tolerance=1e-5)
    assert found["passed"] and found["changes"]["settings"] == found["changes"]["inputs"] == {}
