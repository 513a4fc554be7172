"""Who made a release, and on what terms: its authors, its citation, its crate and its files."""

import re
from dataclasses import replace
from urllib.parse import unquote

import numpy as np
import pyogrio
import pytest
import rasterio
import tifffile
import yaml
from PIL import Image
from support import foreign_model, job, written

import geoidforge as gf
from geoidforge.editions.configuration import Configuration
from geoidforge.editions.loading import load_model
from geoidforge.editions.snapshot import save_snapshot
from geoidforge.formats.grids.grid_formats import read_grid
from geoidforge.pipeline.concerns import write_settings
from geoidforge.pipeline.plan import Plan
from geoidforge.pipeline.work_files import grid_file
from geoidforge.release.archive_records import StoredCrate
from geoidforge.release.citation import write_citation
from geoidforge.release.provenance import provenance_of
from geoidforge.release.ro_crate import ro_crate

# ORCID's own examples; the second has the check digit X.
ORCID, ORCID_X = "0000-0002-1825-0097", "0000-0002-1694-233X"
ADDRESS = f"https://orcid.org/{ORCID}"
CARBERRY = {"family-names": "Carberry", "given-names": "Josiah", "orcid": ADDRESS}
STATED = {
    "producer": 'Société <b>&amp; "Ω" # Offset 5; height_offset = 3; valid_area = 1 2 3 4;',
    "licence": "CC BY 4.0",
    "identifier": "https://doi.org/10.5281/zenodo.123",
}


def edition_of(folder, **keys):
    entry = {"coefficients": foreign_model(folder / "m.gfc"), "spacing": 120} | keys
    return Configuration.read([], {"editions": {"M": entry}}).edition("M")


def prepared(folder, **keys):
    """Do the jobs that come before a release's files, and return its provenance."""
    edition = edition_of(folder, **keys)
    write_settings(Plan(edition), folder)
    save_snapshot(model := load_model(edition), folder / "model.bin")
    nodes = folder / "geoid_height.grid"
    inputs = {"settings": folder / "geoid.json", "model": folder / "model.bin", "bands": []}
    job("synthesize_grid", **inputs, quantity="geoid_height", output=nodes)
    return provenance_of(edition, model, grid_file(str(nodes)))


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    folder = tmp_path_factory.mktemp("attributed")
    keys = {"release_date": "2026-03-04", "version": "2", "charts": {"paper": "A4", "interval": 25}}
    return folder, prepared(folder, **STATED, **keys)


def make(work, script, concern, name, output="output", **arguments):
    folder, _ = work
    inputs = {"model": folder / "model.bin", "nodes": folder / "geoid_height.grid"}
    given = {key: value for key, value in (inputs | arguments).items() if value}
    job(script, settings=folder / f"{concern}.json", **given, **{output: folder / name})
    return folder / name


def cited(work, folder, **keys):
    write_citation(replace(work[1], edition=edition_of(folder, **keys)), folder / "CITATION.cff")
    return yaml.safe_load((folder / "CITATION.cff").read_text("utf-8"))


@pytest.mark.parametrize(
    "author, expected",
    [
        (f"Josiah Carberry ({ORCID})", CARBERRY),
        (f"Carberry, Josiah <{ADDRESS}>", CARBERRY),
        ([f"Josiah Carberry, ORCID: {ORCID}"], CARBERRY),
        ([{"name": "Josiah Carberry", "ORCID": ORCID.replace("-", "")}], CARBERRY),
        ([{"family": "Carberry", "given_names": "Josiah", "orcid": ORCID}], CARBERRY),
        ([CARBERRY], CARBERRY),
        ("National Survey <a@example.org>", {"name": "National Survey", "email": "a@example.org"}),
        ({"organisation": "Survey, Inc."}, {"name": "Survey, Inc."}),
        (
            {"name": "Jan van Berg", "affiliation": "Delft"},
            {"family-names": "van Berg", "given-names": "Jan", "affiliation": "Delft"},
        ),
        (
            f"Li {ORCID_X.lower()}",
            {"family-names": "Li", "orcid": f"https://orcid.org/{ORCID_X}"},
        ),
    ],
)
def test_an_author_in_any_usual_spelling(work, tmp_path, author, expected):
    assert cited(work, tmp_path, authors=author)["authors"] == [expected]


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"authors": ["A (0000-0002-1825-0098)"]}, "authors.0.orcid.*check digit"),
        ({"authors": ["A (0000-0002-1825-009)"]}, "must be an ORCID"),
        ({"authors": [{"orcid": ORCID}]}, "an author has one of"),
        ({"authors": [f"A {ORCID}", f"B {ORCID}"]}, "listed twice"),
        ({"version": 1.10}, "put it in quotes"),
    ],
)
def test_a_bad_author_or_version_is_refused(tmp_path, keys, words):
    with pytest.raises(gf.InputError, match=words):
        edition_of(tmp_path, **keys)


def test_a_version_in_a_file_keeps_its_last_zero(tmp_path):
    path = written(tmp_path / "c.yaml", "editions: {EGM84: {version: 1.10}}")
    assert Configuration.read([path]).edition("EGM84").settings.version == "1.10"


def test_the_citation_has_what_was_stated_in_the_forms_of_cff(work, tmp_path):
    """The required keys and the forms are those of the schema of CFF 1.2.0."""
    found = cited(work, tmp_path, **STATED, version="1e3", supersedes="M 1")
    assert {"cff-version", "message", "title", "authors"} <= found.keys()
    assert (found["cff-version"], found["type"]) == ("1.2.0", "dataset")
    assert (found["license"], found["doi"]) == ("CC-BY-4.0", "10.5281/zenodo.123")
    assert found["authors"] == [{"name": STATED["producer"]}]
    assert found["date-released"] == "2026-03-04" and "supersedes M 1" in found["abstract"]
    assert "version: '1e3'" in (tmp_path / "CITATION.cff").read_text("utf-8")


def test_the_citation_puts_no_free_text_where_cff_wants_a_code(work, tmp_path):
    found = cited(work, tmp_path, licence="Internal use only", identifier="doi:10.0/x")
    assert not {"license", "license-url", "doi", "version"} & found.keys()
    assert found["identifiers"] == [{"type": "other", "value": "doi:10.0/x"}]
    assert "Internal use only" in found["abstract"] and found["authors"] == [{"name": "anonymous"}]


@pytest.mark.parametrize(
    "bounds, box", [(None, "-90 -180 90 180"), ([10, -20, 170, -160], "-20 170 10 -160")]
)
def test_the_crate_has_the_authors_the_version_and_the_area(tmp_path, bounds, box):
    author = {"name": "Josiah Carberry", "orcid": ORCID, "affiliation": "Brown"}
    origin = prepared(tmp_path, authors=[author], version="2", supersedes="M 1", bounds=bounds)
    crate = ro_crate(origin, [], [])
    entities = {entity["@id"]: entity for entity in crate["@graph"]}
    root = entities["./"]
    assert (root["version"], root["replaces"], root["author"]) == ("2", "M 1", [{"@id": ADDRESS}])
    assert entities[entities[ADDRESS]["affiliation"]["@id"]]["name"] == "Brown"
    assert entities[entities[root["spatialCoverage"]["@id"]]["geo"]["@id"]]["box"] == box
    assert "conditionsOfAccess" not in root
    assert root["name"] not in StoredCrate.model_validate(crate).by_name("version")


def assert_tagged(path):
    with rasterio.open(path) as raster:
        tags = raster.tags()
    assert {key: tags[key] for key in STATED} == STATED
    if path.suffix == ".tif":
        assert tags["TIFFTAG_DATETIME"] == "2026:03:04 00:00:00"
        assert tags["TIFFTAG_COPYRIGHT"] == f"Produced by {STATED['producer']}. Licence: CC BY 4.0"
    return tags


def noted(path):
    header = path.read_bytes()[:3000].decode("latin-1")
    return {key: unquote(re.search(rf"{key} = ([^;]*);", header)[1]) for key in STATED}


@pytest.mark.parametrize("suffix", ["tif", "gtx", "pgm", "txt"])
def test_a_grid_names_its_makers_and_their_words_stay_text(work, suffix):
    path = make(work, "write_grid", f"format_{suffix}", f"grid.{suffix}")
    if suffix in ("tif", "gtx"):
        assert_tagged(path)
    else:
        assert noted(path) == STATED
    grid, meant = read_grid(path), work[1].grid
    assert grid.description.conventions == meant.description.conventions
    assert grid.description.valid_area is None
    np.testing.assert_allclose(grid.block(slice(None)), meant.block(slice(None)), atol=0.003)


def test_the_grid_for_proj_has_the_tags_that_proj_data_asks_for(work):
    path = make(work, "write_proj_grid", "format_proj", "proj.tif")
    with tifffile.TiffFile(path) as file:
        subgrids = len(file.pages) - 1
    assert subgrids > 0 and assert_tagged(path)["number_of_nested_grids"] == str(subgrids)


def test_the_coefficients_of_a_release_with_a_version_name_its_makers(work):
    path = make(work, "write_coefficients", "appendix_b", "c.txt", nodes=None, part="coefficients")
    assert noted(path) == STATED
    assert gf.read_model(path).conventions.height_offset is None
    assert path.read_text().count("height_offset") == 1  # in the formula


def test_the_contours_name_their_makers(work):
    path = make(work, "write_contours", "contours", "c.gpkg", model=None)
    stated = pyogrio.read_info(path)["layer_metadata"]
    keys = "producer", "licence", "release_identifier", "release_date"
    assert [stated[key] for key in keys] == [*STATED.values(), "2026-03-04"]


def test_each_file_of_a_chart_names_its_makers(work):
    pdf = make(work, "draw_chart", "charts", "chart.pdf", output="pdf", region="north_polar")
    assert_tagged(pdf.with_suffix(".tif"))
    with Image.open(pdf.with_suffix(".png")) as image:
        texts = [image.info[key] for key in ("Author", "Copyright", "Identifier", "Creation Time")]
    assert texts == [*STATED.values(), "2026-03-04"]
    assert b"/CreationDate (D:20260304000000" in pdf.read_bytes()
    assert "Licence: CC BY 4.0".encode("utf-16-be") in pdf.read_bytes()
