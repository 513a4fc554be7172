"""Sound grids of unusual kinds: each must get through the gate of a grid's release."""

import gzip
import zipfile

import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.shutil
from support import written

from geoidforge.checks.against_source import measure_formats
from geoidforge.checks.measurements import Measurements
from geoidforge.editions.configuration import Configuration
from geoidforge.errors import InputError
from geoidforge.formats.grids.grid_formats import is_grid_file, read_grid, write_grid
from geoidforge.geoids.stated_references import frame_title
from geoidforge.pipeline.job_grids import users_grid
from geoidforge.pipeline.plan import Plan
from geoidforge.release.verify_formats import faults_of_formats


def write_tif(path, values, north, west, step, crs="EPSG:4326"):
    corner = rasterio.Affine(step, 0, west - step / 2, 0, -step, north + step / 2)
    shape = {"height": len(values), "width": len(values[0]), "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=corner, **shape) as raster:
        raster.write(np.float32(values), 1)
    return path


def round_the_globe(path, west, columns):
    """Write 20 cos(longitude) + 10 sin(longitude), with nodes 30 degrees apart."""
    angles = np.radians(west + 30 * np.arange(columns))
    return write_tif(path, np.tile(20 * np.cos(angles) + 10 * np.sin(angles), (7, 1)), 90, west, 30)


def released_formats(source, folder):
    """Write and check the grids as a build does, and return their suffixes."""
    (folder / "a.yaml").write_text(f"editions: {{A: {{grid: '{source}'}}}}")
    plan = Plan(Configuration.read([folder / "a.yaml"]).edition("A"))
    grid, suffixes = users_grid(plan.edition), plan.contents.grids["geoid_height"]
    paths = [folder / f"A_geoid_height.{suffix}" for suffix in suffixes]
    for path in paths:
        write_grid(grid, path)
    measure_formats(found := Measurements(), grid, paths)
    assert [row["place"] for row in found.tables["files"] if row["faults"]] == []
    assert faults_of_formats({f"data/grids/{path.name}": path for path in paths}, source) == []
    return set(suffixes)


@pytest.mark.parametrize(
    ("west", "columns", "suffix"),
    [(0, 12, "gtx"), (0, 13, "tif"), (-180, 12, "tif"), (15, 12, "gtx"), (-165, 12, "tif")],
)
def test_proj_reads_a_global_grid_wherever_it_starts(run, tmp_path, west, columns, suffix):
    source, copy = round_the_globe(tmp_path / "a.tif", west, columns), tmp_path / f"b.{suffix}"
    assert run("convert", "--grid", source, "-o", copy).status == 0
    shift = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={copy} +multiplier=1")
    longitudes, nodes = np.arange(-179.0, 180, 7), west + 30 * np.arange(12)
    at_nodes = 20 * np.cos(np.radians(nodes)) + 10 * np.sin(np.radians(nodes))
    heights = shift.transform(longitudes, 0 * longitudes + 10, 0 * longitudes)[2]
    assert heights == pytest.approx(np.interp(longitudes, nodes, at_nodes, period=360), abs=1e-4)


def test_a_global_grid_from_greenwich_is_released_in_every_format(tmp_path):
    assert {"txt", "pgm"} < released_formats(round_the_globe(tmp_path / "a.tif", 0, 12), tmp_path)


def test_a_step_that_is_nearly_a_minute_is_released_without_appendix_c(tmp_path):
    """Spain's geoid of the Canary Islands has these nodes."""
    source = write_tif(tmp_path / "a.tif", np.full((121, 331), 40), 29.5, -18.5, 0.01666666)
    assert "txt" not in released_formats(source, tmp_path)


def test_appendix_c_may_round_by_half_a_millimetre_and_no_more(tmp_path):
    source = write_tif(tmp_path / "a.tif", np.full((5, 5), 40.0004), 61, 9, 0.5)
    assert "txt" in released_formats(source, tmp_path)
    text = tmp_path / "A_geoid_height.txt"
    written(text, b"40.001".join(text.read_bytes().rsplit(b"40.000", 1)))
    files = {f"data/grids/{path.name}": path for path in (text, text.with_suffix(".nc"))}
    (fault,) = faults_of_formats(files, source)
    assert "A_geoid_height.txt does not agree with the NetCDF grid" in fault


def test_a_pgm_may_round_by_half_its_step_and_no_more(tmp_path):
    source = write_tif(tmp_path / "a.tif", np.full((7, 12), 40.0004), 90, -180, 30)
    assert "pgm" in released_formats(source, tmp_path)
    pgm = tmp_path / "A_geoid_height.pgm"
    content = pgm.read_bytes()
    assert b"# Scale 0.001" in content and content.endswith(b"\0\0")
    written(pgm, content[:-1] + b"\1")  # The last node becomes 40.001, which is 0.6 mm off.
    files = {f"data/grids/{path.name}": path for path in (pgm, pgm.with_suffix(".nc"))}
    (fault,) = faults_of_formats(files, source)
    assert "A_geoid_height.pgm does not agree with the NetCDF grid" in fault


def test_a_grid_is_not_released_in_another_tide_system_than_it_states(tmp_path):
    source = written(
        tmp_path / "a.isg",
        "begin_of_head\ntide system : zero-tide\nlat min = 60\nlat max = 61\nlon min = 9\n"
        "lon max = 10\ndelta lat = 1\ndelta lon = 1\nnrows = 2\nncols = 2\nISG format = 2.0\n"
        "end_of_head\n40 41\n42 43\n",
    )

    def released_as(tide_system):
        text = f"editions: {{A: {{grid: '{source}', tide_system: {tide_system}}}}}"
        edition = Configuration.read([written(tmp_path / "a.yaml", text)]).edition("A")
        return users_grid(Plan(edition).edition).description.conventions.tide_system

    assert released_as("zero_tide") == "zero_tide"
    with pytest.raises(InputError, match="zero_tide, and a grid is not converted to tide_free"):
        released_as("tide_free")


def test_a_height_system_in_a_compound_crs_passes_the_gate(tmp_path):
    source = write_tif(tmp_path / "a.tif", np.full((3, 3), 40), 61, 9, 0.5, "EPSG:4258+5941")
    released_formats(source, tmp_path)
    with rasterio.open(tmp_path / "A_geoid_height.tif") as raster:
        assert raster.tags()["target_crs_epsg_code"] == "5941"


@pytest.mark.parametrize("name", ["NN2000", "Harbour datum 1950"])
def test_a_height_system_by_name_passes_the_gate(tmp_path, name):
    source = written(
        tmp_path / "a.isg",
        f"begin_of_head\nheight datum : {name}\nlat min = 60\nlat max = 61\nlon min = 9\n"
        "lon max = 10\ndelta lat = 1\ndelta lon = 1\nnrows = 2\nncols = 2\nISG format = 2.0\n"
        "end_of_head\n40 41\n42 43\n",
    )
    released_formats(source, tmp_path)
    assert name in (tmp_path / "A_geoid_height.isg").read_text()


@pytest.mark.parametrize(("geocentric", "code"), [(4936, 4937), (4978, 4979), (7789, 7912)])
def test_a_geocentric_code_names_its_frame(run, tmp_path, geocentric, code):
    source = write_tif(tmp_path / "a.tif", np.full((3, 3), 40), 61, 9, 0.5)
    result = run("convert", "--grid", source, "--frame", geocentric, "-o", tmp_path / "b.tif")
    assert result.status == 0
    with rasterio.open(tmp_path / "b.tif") as raster:
        assert raster.crs.to_epsg() == code


@pytest.mark.parametrize("name", ["b.gtx", "b.asc", "b.img"])
def test_a_packed_grid_keeps_what_its_side_files_state(run, tmp_path, name):
    values = np.linspace(40, 42, 15).reshape(3, 5)
    source = write_tif(tmp_path / "a.tif", values, 61, 9, 0.5, "EPSG:4258")
    if driver := {"b.asc": "AAIGrid", "b.img": "ENVI"}.get(name):
        rasterio.shutil.copy(source, tmp_path / name, driver)
    else:
        run("convert", "--grid", source, "-o", tmp_path / name)
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in tmp_path.glob("b.*"):
            archive.write(path, f"geoid/{path.name}")
    zipped = written(tmp_path / f"{name}.gz", gzip.compress((tmp_path / name).read_bytes()))
    run("build", tmp_path / "all.zip", "--outdir", tmp_path / "out").refused("all.zip", "NAME")
    for path in (tmp_path / "all.zip" / "geoid" / name, zipped):
        assert is_grid_file(path)
        assert frame_title(read_grid(path).description) == "ETRS89"


def test_a_models_own_results_say_that_they_lack_its_editions_height_system(run, tmp_path):
    keys = written(tmp_path / "a.yaml", "editions: {EGM84: {height_system: Mine 2030}}")
    result = run("height", "--model", "EGM84", "--configfile", keys, "--to", "orthometric", 1, 2, 3)
    assert result.status == 0 and "give the release's folder with --grid" in result.err


def test_a_frame_with_versions_is_not_taken_for_the_producers_own(run, tmp_path):
    source = write_tif(tmp_path / "a.tif", np.full((3, 3), 50), 46, 2, 0.5)
    convert = "convert", "--grid", source, "-o", tmp_path / "b.tif", "--frame"
    run(*convert, "RGF93").refused("RGF93 v1", "RGF93 v2b")
    assert run(*convert, "RGF93 v2b").status == 0
    with rasterio.open(tmp_path / "b.tif") as raster:
        assert raster.crs.to_epsg() == 9781
