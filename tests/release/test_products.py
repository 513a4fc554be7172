"""The table of products, and the record of a release's configuration."""

import zipfile
from pathlib import Path

import pytest
from support import ROOT

from geoidforge.editions.configuration import Configuration
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import Lattice
from geoidforge.pipeline.plan import Plan
from geoidforge.release.contents import Contents, products_at
from geoidforge.release.provenance import provenance_of

STORED = ROOT / "tests" / "data" / "a316896"


def edition(name, **keys):
    return Configuration.read([], {"editions": {name: keys}}).edition(name)


def test_the_table_gives_the_files_of_a_stored_release():
    plan = Plan(Configuration.read([STORED / "geoid.yaml"]).edition("TINY"))
    with zipfile.ZipFile(STORED / "TINY.zip") as archive:
        payload = {name.partition("/data/")[2] for name in archive.namelist() if "/data/" in name}
    records = {"configuration.json", "ro-crate-metadata.json", "origin.json", "requirements.txt"}
    stored = {name for name in payload - records if not name.startswith("inputs/")}
    added_since = {"CITATION.cff", "validation/conformance.json", "validation/junit.xml"}
    added_since |= {"software/geoid.h", "software/geoid.c", "software/geoid_main.c"}
    added_since |= {"software/USER_GUIDE.html", "software/PROGRAMMERS_GUIDE.html"}
    assert {file.name for file in plan.contents.files(Path())} == stored | added_since


def test_no_two_products_share_a_file():
    names = Contents.fullest("M").names()
    assert len(names) == len(set(names))


@pytest.mark.parametrize(
    "keys, added, removed",
    [
        ({"correction": None}, set(), {"correction"}),
        ({"charts": {"draw": False}}, set(), {"chart", "contours"}),
        ({"evaluation": {"against": "EGM84"}}, {"difference"}, set()),
    ],
)
def test_the_keys_decide_which_products_are_made(keys, added, removed):
    usual, changed = (set(Plan(edition("EGM96", **k)).contents.products) for k in ({}, keys))
    assert (changed - usual, usual - changed) == (added, removed)


def test_a_file_is_known_by_its_whole_name():
    release = Path("out", "M_proj")
    names = ["charts/M_proj_local.tif", "grids/M_proj_geoid_height.tif"]
    chart, grid = products_at(release, [release / name for name in names])
    assert (chart.product, chart.wildcards) == ("chart", {"region": "local"})
    assert (grid.product, grid.media_type) == ("grid_tif", "image/tiff")


def test_a_downloaded_model_records_the_correction_that_it_borrows(egm96):
    grid = Grid(Lattice.from_spacing(60), None, Description.of(egm96))
    origin = provenance_of(edition("EGM2008", correction="EGM96"), egm96, grid)
    assert origin.configuration["editions"]["EGM2008"]["correction"] == "EGM96"


def test_the_record_keeps_different_files_of_one_name_apart(egm96):
    grid = Grid(Lattice.from_spacing(60), None, Description.of(egm96))
    files = {"levelling": ["west/points.csv", "east/points.csv"], "gravity": ["west/points.csv"]}
    origin = provenance_of(edition("EGM96", evaluation=files), egm96, grid)
    stored = origin.configuration["editions"]["EGM96"]["evaluation"]
    assert stored["levelling"] == ["points.csv", "2/points.csv"]
    assert stored["gravity"] == ["points.csv"]
