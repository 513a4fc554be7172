"""An edition that is fitted to bench marks: its products, its gate and its archive."""

import json
import zipfile

import numpy as np
import pytest
import rasterio
from support import MODELS, build, results, saddle, write_national_grid, written

import geoidforge as gf

BLUNDER_LINE = 12


def planted(latitude, longitude):
    return 0.25 + 0.05 * np.sin(2 * longitude) + 0.04 * (latitude - 47)


def write_marks(path, base=saddle, seed=0, count=120):
    random = np.random.default_rng(seed)
    latitude, longitude = random.uniform((46.6, 7), (47.8, 9.6), (count, 2)).T
    geoid = base(latitude, longitude) + planted(latitude, longitude)
    geoid += random.normal(0, 0.005, count)
    geoid[BLUNDER_LINE - 2] += 0.4 * (seed == 0)
    rows = np.column_stack([latitude, longitude, 500 + geoid, np.full(count, 500)])
    np.savetxt(path, rows, "%.6f", ",", header="lat,lon,h,H", comments="")
    return path


def configuration(folder, **keys):
    entry = {"charts": {"draw": False}, "grid_formats": ["tif"], **keys}
    return written(folder / "fit.yaml", json.dumps({"editions": {"FIT": entry}}))


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fitted")
    write_national_grid(folder / "base.gtx")
    write_marks(folder / "marks.csv")
    write_marks(folder / "others.csv", seed=1, count=40)
    config = configuration(
        folder,
        grid="base.gtx",
        fit={"levelling": "marks.csv", "max_rms": 0.01},
        evaluation={"levelling": "others.csv", "max_levelling_sd": 0.01},
        frame=4937,
        height_system=5621,
    )
    done = build("--configfile", config, cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder / "outputs" / "FIT"


def test_the_released_geoid_is_the_base_with_the_planted_surface(run, fitted):
    done = run("geoid", "--grid", f"{fitted}.zip", "--decimals", 4, 47.2, 8.3)
    wanted = saddle(47.2, 8.3) + planted(47.2, 8.3)
    assert float(done.out.split()[-1]) == pytest.approx(wanted, abs=0.01)
    with rasterio.open(fitted / "grids" / "FIT_geoid_height.tif") as raster:
        assert (raster.crs.to_epsg(), raster.tags()["target_crs_epsg_code"]) == (4937, "5621")


def test_the_report_and_the_gate_have_the_cross_validation(fitted):
    record = json.loads((fitted / "validation" / "fit.json").read_text())
    assert [each["line"] for each in record["blunders"]] == [BLUNDER_LINE]
    assert 0.004 < record["leave_one_out_rms"] < 0.01
    checks, page = results(fitted), (fitted / "index.html").read_text()
    assert (checks["fit_rms"]["status"], checks["levelling_scatter"]["status"]) == ("passed",) * 2
    assert checks["fit_rms"]["value"] == record["leave_one_out_rms"]
    for figure in ("fit_marks", "fit_surface", "fit_error", "levelling_1_map"):
        assert f'src="validation/{figure}.png"' in page
    assert "does not conform" not in page and page.count("does not apply to a regional") == 1


def test_the_archive_holds_the_marks_the_standard_error_and_the_base(run, fitted):
    folder = fitted.parents[1]
    with zipfile.ZipFile(f"{fitted}.zip") as archive:
        for kept, name in (("marks_001", "marks.csv"), ("grid", "base.gtx")):
            assert archive.read(f"FIT/data/inputs/{kept}/{name}") == (folder / name).read_bytes()
        assert "FIT/data/grids/FIT_standard_error.tif" in archive.namelist()
    assert run("verify", f"{fitted}.zip").status == 0


def test_the_fitted_edition_does_not_answer_with_its_base(run, tmp_path):
    config = configuration(tmp_path, fit={"levelling": "marks.csv", "base": "EGM96"})
    run("geoid", "--model", "FIT", "--configfile", config, 47, 8).refused("fitted", "--grid")


def test_the_fits_own_marks_cannot_judge_it(run, tmp_path):
    write_marks(tmp_path / "marks.csv")
    keys = {"grid": str(write_national_grid(tmp_path / "base.gtx"))}
    keys |= {"fit": {"levelling": "marks.csv"}, "evaluation": {"levelling": "marks.csv"}}
    done = run("build", "--configfile", configuration(tmp_path, **keys), "--outdir", tmp_path / "o")
    done.refused("marks.csv, line 2", "also in the fit")
    assert not (tmp_path / "o").exists()


def test_marks_outside_the_base_are_refused_before_the_first_job(run, tmp_path):
    marks = write_marks(tmp_path / "marks.csv")
    marks.write_text(marks.read_text() + "50,8,548,500\n")
    keys = {
        "grid": str(write_national_grid(tmp_path / "base.gtx")),
        "fit": {"levelling": "marks.csv"},
    }
    done = run("build", "--configfile", configuration(tmp_path, **keys), "--outdir", tmp_path / "o")
    done.refused("line 122", "outside")
    assert not (tmp_path / "o").exists()


@pytest.mark.slow
def test_a_fit_to_a_model_is_gated_by_max_rms_and_rebuilds(tmp_path):
    model = gf.read_model("EGM96", max_degree=36)
    write_marks(tmp_path / "marks.csv", lambda *place: gf.synthesize_points(model, *place))
    keys = {"coefficients": str(MODELS / "EGM96.gz"), "correction": "EGM96", "max_degree": 36}
    keys |= {"release_date": "2026-01-31", "epoch": 2025}
    config = configuration(tmp_path, fit={"levelling": "marks.csv", "max_rms": 0.002}, **keys)
    done = build("--configfile", config, cwd=tmp_path)
    assert done.returncode == 1 and "fit.max_rms" in done.stderr, done.stderr
    assert not (tmp_path / "outputs" / "FIT.zip").exists()

    configuration(tmp_path, fit={"levelling": "marks.csv", "max_rms": 0.01}, **keys)
    done = build("--configfile", config, cwd=tmp_path)
    assert done.returncode == 0 and "fitting the geoid" not in done.stderr, done.stderr
    done = build("outputs/FIT.zip", "--outdir", "again", "--cores", 1, cwd=tmp_path)
    assert done.returncode == 0 and "byte for byte" in done.stdout, done.stdout + done.stderr
