"""What the report tells its reader first, and that its commands do what it says."""

import html
import re
import shlex
import shutil
import zipfile
from unittest.mock import MagicMock

import numpy as np
import pyproj
import pytest
import rasterio
from support import AWKWARD, call, saddle

from geoidforge.geoids.grid_geoid import GridGeoid
from geoidforge.geoids.stated_references import with_references
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import Lattice
from geoidforge.model.conventions import Conventions
from geoidforge.release.contents import products_at
from geoidforge.release.pages import render
from geoidforge.release.plain_accuracy import plain_accuracy
from geoidforge.release.proj_advice import proj_advice


def part(release, name):
    """The words of the report's element with this id."""
    page = (release / "index.html").read_text("utf-8")
    found = re.search(rf'(?s)<(\w+)[^>]* id="{name}"[^>]*>(.*?)</\1>', page)
    text = html.unescape(re.sub(r"<[^>]*>", "", found[2]))
    return text if found[1] == "pre" else " ".join(text.split())


def test_the_first_screen_has_the_accuracy_and_not_the_agreement(releases):
    release = releases / "EGM96"
    # NGA.SIG.0025 6.7 has 0.5 m, and EGM96's commission error is 0.36 m.
    assert part(release, "how-accurate").startswith("About 0.5 m (RMS) over the globe.")
    assert "(0.36 m)" in part(release, "how-accurate")
    assert part(releases / "EGM84", "how-accurate").startswith("Not known.")
    assert "Commission error under 0.20 m (5.5.2)" in part(release, "standard")
    calculator = (release / "calculator.html").read_text("utf-8")
    assert "About 0.5 m (RMS) over the globe." in calculator and "FAILED" not in calculator
    assert " mm" not in (release / "index.html").read_text().partition("<nav>")[0]


def test_proj_is_offered_only_the_grid_that_keeps_it_within_the_limit(releases):
    page = (releases / "EGM96" / "index.html").read_text()
    assert "EGM96_geoid_height_proj.tif" in part(releases / "EGM96", "proj")
    assert "Other grids are up to 0.14 m off" in page
    assert (
        "PROJ"
        not in re.search(r"(?s)\.gtx</a></td>\s*<td>(.*?)</td>", page.partition("<nav>")[2])[1]
    )
    assert "A “known discrepancy” is a number in the WGS 84 reports" in page


def test_a_release_without_a_grid_for_proj_says_so_and_says_how_to_cite_it(small):
    assert "no grid for them" in (small / "index.html").read_text()
    cited = f"Société <b>& (1997). {AWKWARD} geoid release. doi:10.0/x"
    assert part(small, "citation").startswith(cited) and part(small, "licence") == "CC-BY-4.0"
    assert f"{AWKWARD}.zip.sha256" in part(small, "archive-name")


@pytest.mark.parametrize("system, suffix", [(None, "tif"), ("EPSG:9287", "gtx")])
def test_proj_gets_a_format_that_it_opens(tmp_path, system, suffix):
    """EPSG:9287 is a chart datum."""
    about = with_references(Description(Conventions(model_name="A")), None, system)
    geoid = GridGeoid(Grid(Lattice(56.0, 50.0, 2.0, 8.0, 7, 7), np.full((7, 7), 40.0), about))
    names = "A_geoid_height.tif", "A_geoid_height.gtx"
    products = products_at(tmp_path / "A", [tmp_path / "A" / "grids" / name for name in names])
    advice = proj_advice(geoid, products, {})
    assert advice.file.name == f"grids/A_geoid_height.{suffix}"


@pytest.mark.parametrize(
    "system, formula",
    [("EPSG:5621", "the height above sea level H = h − N"), ("EPSG:9287", "the depth N − h")],
)
def test_the_first_screen_has_the_formula_for_heights_or_for_depths(tmp_path, system, formula):
    about = with_references(Description(Conventions(model_name="A")), None, system)
    grid = Grid(Lattice(56.0, 50.0, 2.0, 8.0, 7, 7), np.full((7, 7), 40.0), about)
    others = "what", "surface", "height_system", "plain", "origin", "settings", "citation"
    values = dict.fromkeys(others, MagicMock())
    values |= {"failures": [], "shortcomings": [], "requirements": [], "geoid_grids": {}}
    page = tmp_path / "index.html"
    render("first_screen.html", page, grid=grid, geoid=GridGeoid(grid), proj=None, **values)
    assert f"becomes {formula}" in part(tmp_path, "what")


def require_a_true_line_for_proj(release):
    done = call("sh", "-ec", part(release, "proj"), cwd=release)
    said = re.search(r"about (\S+) m:</p>", (release / "index.html").read_text())[1]
    assert float(done.stdout.split()[2]) == pytest.approx(float(said), abs=0.015), done


def test_the_line_for_proj_prints_what_a_models_report_says(releases, program):
    program("cct")
    require_a_true_line_for_proj(releases / "EGM96")


def test_the_line_for_proj_prints_what_a_grids_report_says(national, program):
    program("cct")
    require_a_true_line_for_proj(national)


def by_the_steps_for_qgis(national, program, folder, crs):
    """Return a row of a DEM of 100 m around 47°N 9°E, as the report's steps convert it."""
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(9, 47)
    corner = rasterio.Affine(10, 0, x - 15, 0, -10, y + 15)
    profile = {"width": 3, "height": 3, "count": 1, "dtype": "int16", "crs": crs}
    with rasterio.open(folder / "dem.tif", "w", transform=corner, **profile) as dem:
        dem.write(np.full((1, 3, 3), 100, "int16"))
    unwanted = tuple(part(national, "qgis-terms").split(", "))
    terms = call(program("gdalsrsinfo"), "-o", "proj4", crs).stdout.split()
    line = " ".join(term for term in terms if not term.startswith(unwanted))
    grid = shutil.copy(national / "grids" / "LAND_geoid_height.tif", folder)
    words = shlex.split(part(national, "qgis").replace("LINE", line).replace("FILE", str(grid)))
    call(program("gdalwarp"), *words, "dem.tif", "H.tif", cwd=folder, check=True)
    with rasterio.open(folder / "H.tif") as result:
        assert np.isnan(result.nodata)  # Else a pixel without a geoid height would be 0.
        return result.read(1)[1]


# The Swiss line has +towgs84 on another ellipsoid, and that of web maps +nadgrids.
@pytest.mark.parametrize(
    "crs, limit", [("EPSG:25832", 0.001), ("EPSG:2056", 0.01), ("EPSG:3857", 0.001)]
)
def test_the_steps_for_qgis_convert_a_projected_dem(national, program, tmp_path, crs, limit):
    row = by_the_steps_for_qgis(national, program, tmp_path, crs)
    assert row[1] == pytest.approx(100 - saddle(47, 9), abs=limit)


@pytest.mark.parametrize("changed", [None, "bag-info.txt", "data/CITATION.cff"])
def test_the_steps_that_prove_an_archive_whole_cover_its_tag_files(small, tmp_path, changed):
    archive = tmp_path / f"{AWKWARD}.zip"
    with zipfile.ZipFile(f"{small}.zip") as old, zipfile.ZipFile(archive, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name) + (b"\n" if name == f"{AWKWARD}/{changed}" else b""))
    checksum = call("sha256sum", archive.name, cwd=tmp_path).stdout
    (tmp_path / f"{archive.name}.sha256").write_text(checksum)
    done = call("sh", "-ec", part(small, "verifying"), cwd=tmp_path)
    assert (done.returncode == 0) == (changed is None), done
    assert changed is None or f"{changed}: FAILED" in done.stdout


def test_each_printed_page_has_its_number_and_the_marking(page, releases, program, tmp_path):
    page.goto((releases / "EGM84" / "index.html").as_uri())
    page.pdf(path=tmp_path / "report.pdf", format="A4")
    sheets = call(program("pdftotext"), tmp_path / "report.pdf", "-").stdout.split("\f")[:-1]
    assert len(sheets) > 5
    for number, sheet in enumerate(sheets, 1):
        assert (
            f"Page {number} of {len(sheets)}" in sheet and "Unclassified, Public Release" in sheet
        )


MODEL = {"max_degree": 360, "omission_m": 0.4, "commission_m": 0.3, "degrees_without_sigmas": 0}
MARKS = {"file": "m.csv", "count": 1200, "sd": 0.0312, "mean": 0.002}
FIT = {"count": 9, "leave_one_out_rms": 0.02, "blunder_count": 0, "block_size_km": None}


@pytest.mark.parametrize(
    "record, headline",
    [
        ({}, "Not known."),
        (MODEL, "About 0.50 m (RMS) over the globe."),
        (MODEL | {"degrees_without_sigmas": 3}, "At least 0.50 m (RMS) over the globe."),
        (MODEL | {"commission_m": None}, "Not known."),
        (MODEL | {"levelling": [MARKS]}, "About 0.031 m at 1,200 bench marks."),
        (
            {"levelling": [MARKS | {"mean": -0.62}]},
            "About 0.031 m at 1,200 bench marks, beside an offset of 0.62 m.",
        ),
        (  # Each mark counts alike: √((300 × 0.02² + 100 × 0.06²) / 400) = 0.0346.
            {"levelling": [MARKS | {"count": 300, "sd": 0.02}, MARKS | {"count": 100, "sd": 0.06}]},
            "About 0.035 m in 2 sets of bench marks.",
        ),
        (
            MODEL | {"levelling": [MARKS | {"unextended": {"sd": 0.25}}]},
            "About 0.25 m at 1,200 bench marks.",
        ),
        (
            {"fit": FIT | {"standard_error": {"maximum": 0.1}}},
            "About 0.020 m (RMS) near the bench marks.",
        ),
    ],
)
def test_the_accuracy_is_taken_from_the_best_evidence(record, headline):
    assert plain_accuracy({"levelling": []} | record).headline == headline


@pytest.mark.parametrize("marks", [[], [MARKS]])
def test_what_a_model_lacks_is_said_with_its_accuracy(marks):
    found = plain_accuracy(MODEL | {"levelling": marks}, ["It has no offset"])
    assert found.headline.endswith("In addition: It has no offset.")
