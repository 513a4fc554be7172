"""The Python interface, with arrays as people have them."""

import doctest
import inspect
import pickle
import re
import tracemalloc

import numpy as np
import pandas
import pytest
import rasterio
import xarray as xr
from support import EGM96_POINTS, judge_module

import geoidforge as gf

# A constant has no docstring at run time. The example of SNAKEFILE is its guide, which a test runs.
NAMES = [name for name in gf.__all__ if name not in ("__version__", "SNAKEFILE")]
PUBLIC = {name: getattr(gf, name) for name in NAMES}
PUBLIC |= {f"Model.{name}": getattr(gf.Model, name) for name in ("from_arrays", "to_arrays")}
LATITUDE, LONGITUDE, GEOID = EGM96_POINTS.T


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=pytest.mark.slow) if name == "build_release" else name
        for name in PUBLIC
    ],
)
def test_a_public_name_has_its_parameters_and_an_example_that_holds(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(PUBLIC[name])
    if not inspect.isclass(PUBLIC[name]):
        described = re.findall(r"\w+", " ".join(re.findall(r"(?m)^([\w*, ]+)\n    ", text)))
        assert set(inspect.signature(PUBLIC[name]).parameters) - {"self"} <= set(described)
    examples = doctest.DocTestParser().get_doctest(text, {"gf": gf}, name, None, 0)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted and not outcome.failed


@pytest.fixture(scope="module")
def functions(egm96):
    grid = gf.synthesize_grid(egm96, 5)
    return {
        "points": lambda y, x: gf.synthesize_points(egm96, y, x),
        "grid": lambda y, x: gf.interpolate(grid, y, x),
        "heights": lambda y, x: gf.convert_heights(grid, y, x, 0, to="ellipsoid"),
        "potential": lambda y, x: gf.gravity_potential(egm96, y, x),
        "datum": lambda y, x: gf.transform_datum(y, x, source="WGS72")[1],
        "utm": lambda y, x: gf.to_utm(y, x)[2],
    }


EACH = pytest.mark.parametrize("name", ["points", "grid", "heights", "potential", "datum", "utm"])


@EACH
def test_labelled_arrays_broadcast_by_their_names(functions, name):
    function = functions[name]
    y, x = xr.DataArray(LATITUDE, {"y": list("abcdef")}), xr.DataArray(LONGITUDE, dims="x")
    found = function(y, x)
    assert found.dims == ("y", "x") and list(found.y) == list("abcdef")
    expected = GEOID if name in ("points", "grid", "heights") else function(LATITUDE, LONGITUDE)
    assert np.diag(found) == pytest.approx(expected, abs=0.002)
    mesh = xr.broadcast(y, x)
    xr.testing.assert_allclose(function(mesh[0], mesh[1].T), found)
    with pytest.raises(gf.InputError, match="labels"):
        function(y, y.assign_coords(y=list("uvwxyz")))


@EACH
def test_a_plain_array_beside_a_labelled_one_broadcasts_as_in_numpy(functions, name):
    function, column = functions[name], np.array(LATITUDE)[:, None]
    found = function(column, xr.DataArray(LONGITUDE, dims="x"))
    assert type(found) is np.ndarray and np.array_equal(found, function(column, LONGITUDE))
    y, x = xr.DataArray(LATITUDE, dims="y"), xr.DataArray(LONGITUDE, dims="x")
    with pytest.raises(gf.InputError, match="no named dimensions"):
        gf.to_geocentric(y, x, np.zeros(len(y)))


@EACH
def test_gaps_pass_through_and_plain_arrays_stay_plain(functions, name):
    function = functions[name]
    found = function(np.ma.array([[10, 999, np.nan]], mask=[[0, 1, 0]]), [[20], [30]])
    assert type(found) is np.ndarray and np.isnan(found).tolist() == [[False, True, True]] * 2
    assert found[1, 0] == pytest.approx(function(10, 30), abs=1e-6)
    assert function(10, 30).shape == () and np.isnan(function(np.nan, 30))
    assert function([], []).shape == (0,)
    assert type(function(pandas.Series([10.0]), 30)) is np.ndarray


@EACH
def test_a_refusal_names_the_element_or_the_type(functions, name):
    function = functions[name]
    with pytest.raises(gf.InputError, match=r"element \[1, 0\]: latitude 95"):
        function([[np.nan, 1], [95, 2]], 0)
    with pytest.raises(gf.InputError, match=r"element \[station=1\]"):
        function(xr.DataArray([1, np.inf], dims="station"), 0)
    for wrong in (None, "north", 1j, [1, None], {"a": 1}, np.datetime64("2020"), [[1], [2, 3]]):
        with pytest.raises(gf.InputError, match="latitude must be numbers"):
            function(wrong, 0)


def test_other_arguments_of_a_wrong_type_raise_input_error(egm96):
    grid = gf.synthesize_grid(egm96, 600)
    for call in (
        lambda: gf.read_model(96),
        lambda: gf.read_model("EGM96", max_degree="many"),
        lambda: gf.read_grid(None),
        lambda: gf.synthesize_points("EGM96", 0, 0),
        lambda: gf.synthesize_points(egm96, 0, 0, quantity=5),
        lambda: gf.synthesize_points(egm96, 0, 0, cores="two"),
        lambda: gf.synthesize_grid(egm96, "fine"),
        lambda: gf.synthesize_grid(egm96, 60, bounds=5),
        lambda: gf.synthesize_grid(egm96, 60, bounds=("a", 1, 2, 3)),
        lambda: gf.synthesize_grid(egm96, 60, height=[1, 2]),
        lambda: gf.interpolate(grid.values, 0, 0),
        lambda: gf.interpolate(grid, 0, 0, None),
        lambda: gf.convert_heights("EGM96", 0, 0, 0),
        lambda: gf.write_model(egm96, ".", "csv"),
        lambda: gf.from_mgrs(5),
        lambda: gf.ellipsoid_constants(84),
        lambda: gf.evaluate_model(egm96, ".", leveling="a.csv"),
        lambda: gf.estimate_model("a.txt"),
        lambda: gf.build_release(5),
        lambda: gf.Model.from_arrays(
            egm96.to_arrays()[0].T, egm96.to_arrays()[1].T, gm=1, radius=1
        ),
    ):
        with pytest.raises(gf.InputError):
            call()


def test_a_notice_points_at_the_callers_line(egm96):
    with pytest.warns(gf.Notice) as notices:
        gf.synthesize_points(egm96, 0, 0, quantity="t_r", height=2e5)
        gf.transform_datum(39, -98, source="NAS-C")
    assert {each.filename for each in notices} == {__file__}


def test_a_model_goes_to_pyshtools_and_back_unchanged(egm96):
    theirs = judge_module("pyshtools").SHGravCoeffs.from_array(
        np.array(egm96.to_arrays()), gm=egm96.gm, r0=egm96.radius, omega=7292115e-11
    )
    stated = {"gm": theirs.gm, "radius": theirs.r0, "height_offset": -0.53, "correction": egm96}
    back = gf.Model.from_arrays(*theirs.to_array(), **stated)
    assert np.array_equal(back.to_arrays(), egm96.to_arrays())
    assert gf.synthesize_points(back, LATITUDE, LONGITUDE) == pytest.approx(GEOID, abs=0.0006)
    gravity = np.linalg.norm(theirs.expand(lat=0.0, lon=0.0, r=6378137.0))
    disturbance = -gf.synthesize_points(back, 0, 0, quantity="t_r") / 1e5
    assert gravity == pytest.approx(gf.normal_gravity(0) + disturbance, abs=1e-7)


@pytest.mark.parametrize("format", ["icgem", "sig", "geographiclib"])
def test_a_model_from_arrays_is_written_with_its_conventions(egm96, tmp_path, format):
    c, s = (values[:21, :21] for values in egm96.to_arrays())
    stated = {"tide_system": "zero_tide", "height_offset": -0.41, "correction": egm96}
    model = gf.Model.from_arrays(c, s, gm=egm96.gm, radius=egm96.radius, name="MINE", **stated)
    c[2, 2] = 0  # The model has its own copy.
    first, *others = gf.write_model(model, tmp_path, format)
    back = gf.read_model(first, *(path for path in others if path.suffix == ".txt"))
    assert (back.name, back.tide_system, back.height_offset) == ("MINE", "zero_tide", -0.41)
    assert gf.synthesize_points(back, 9, 9) == pytest.approx(gf.synthesize_points(model, 9, 9))


def test_several_quantities_make_a_dataset_whose_file_has_its_crs(egm96, tmp_path):
    names = ["geoid_height", "gravity_anomaly"]
    grids = gf.synthesize_grid(egm96, 30, quantity=names, bounds=(48, 45, 5, 11))
    points = gf.synthesize_points(egm96, grids.latitude, grids.longitude, quantity=names)
    xr.testing.assert_allclose(points, grids, atol=1e-6)
    assert len(gf.synthesize_points(egm96, 0, 0, quantity="all")) == 15
    grids.geoid_height.to_netcdf(tmp_path / "a.nc")
    with rasterio.open(tmp_path / "a.nc") as raster:
        assert raster.crs.to_epsg() == 4326
    assert gf.interpolate(gf.read_grid(tmp_path / "a.nc"), 46.5, 8) == pytest.approx(
        50.683, abs=0.001
    )


@pytest.mark.parametrize("suffix", ["txt", "nc", "tif", "gtx", "pgm"])
def test_a_grid_is_written_in_each_format(egm96, tmp_path, suffix):
    grid = gf.synthesize_grid(egm96, 120)
    gf.write_grid(grid.T, tmp_path / f"a.{suffix}")
    back = gf.read_grid(tmp_path / f"a.{suffix}")
    assert abs(back - grid).max() < 0.0016 and back.height_offset == -0.53


def test_a_large_grid_is_read_only_where_it_is_used(egm96, tmp_path):
    whole = gf.synthesize_grid(egm96, 5)
    gf.write_grid(whole, tmp_path / "a.gtx")
    gf.read_grid(tmp_path / "a.gtx")  # for its imports
    tracemalloc.start()
    grid = gf.read_grid(tmp_path / "a.gtx")
    assert gf.interpolate(grid, LATITUDE, LONGITUDE) == pytest.approx(GEOID, abs=0.002)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < whole.nbytes / 4
    for key in (np.s_[5, 7], np.s_[::-9, 3:900:7], np.s_[[1, 8], -1], np.s_[4:4]):
        np.testing.assert_allclose(grid[key], whole[key], atol=1e-4)
    copy = pickle.loads(pickle.dumps(grid))
    grid += 1
    assert abs(grid - copy - 1).max() < 1e-9


def test_a_notice_from_a_function_that_writes_names_the_callers_line(tmp_path):
    model = gf.read_model("EGM96", max_degree=4)
    with pytest.warns(gf.Notice, match="cannot hold the correction") as notices:
        gf.write_model(model, tmp_path)
    assert {each.filename for each in notices} == {__file__}
