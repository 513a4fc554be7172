"""The correction from terrain."""

import tracemalloc

import numpy as np
import pytest
import rasterio
import xarray as xr
from support import MODELS, plateau, write_terrain, written

import geoidforge as gf
from geoidforge.formats.heights import terrain_files


def correction(latitude, longitude, model):
    """The correction, as what the geoid height has beyond the height anomaly."""
    anomaly = gf.synthesize_points(model, latitude, longitude, quantity="height_anomaly")
    return gf.synthesize_points(model, latitude, longitude) - anomaly


def write_raster(path, values, transform, crs="EPSG:4326", driver="GTiff", **more):
    shape = {"height": values.shape[0], "width": values.shape[1], "count": 1}
    with rasterio.open(
        path, "w", driver, **shape, dtype=values.dtype, crs=crs, transform=transform, **more
    ) as raster:
        raster.write(values, 1)
    return path


def global_raster(path, step=1.0, west=-180, **more):
    latitudes, longitudes = np.arange(90 - step / 2, -90, -step), np.arange(step / 2, 360, step)
    values = plateau(latitudes[:, None], longitudes + west).astype(np.float32)
    return write_raster(path, values, rasterio.Affine(step, 0, west, 0, -step, 90), **more)


def test_the_correction_is_rapps_formula_at_each_point(tmp_path):
    model = gf.read_model("EGM96", max_degree=120, terrain=global_raster(tmp_path / "t.tif", 0.25))
    latitude, longitude = np.array([34, 40, 25, -30]), np.array([82, 70, 90, -100])
    height = np.maximum(plateau(latitude, longitude), 0)

    def at(quantity, height):
        return gf.synthesize_points(model, latitude, longitude, quantity=quantity, height=height)

    bouguer = (at("gravity_anomaly", height) - 0.1119 * height) * 1e-5
    expected = at("height_anomaly", height) - at("height_anomaly", 0)
    expected += bouguer * height / gf.normal_gravity(latitude, height / 2)
    assert expected[0] < -2.5 and expected[-1] == 0
    # What is left is the product's detail beyond the model's degree.
    assert correction(latitude, longitude, model) == pytest.approx(expected, abs=0.01)
    assert model.conventions.correction_from == "terrain" and model.correction.degree == 120


def test_a_terrain_gives_the_same_correction_however_it_is_stored(tmp_path, monkeypatch):
    monkeypatch.setattr(terrain_files, "_WINDOW_NODES", 20_000)
    nodes = {"latitudes": np.arange(90, -90.1, -0.5), "longitudes": np.arange(0, 360.1, 0.5)}
    with xr.open_dataset(write_terrain(tmp_path / "nodes.nc", **nodes)) as dataset:
        dataset.transpose("lon", "lat").expand_dims("time").to_netcdf(tmp_path / "turned.nc")
    paths = [
        write_terrain(tmp_path / "cells.nc", units="meters"),
        tmp_path / "nodes.nc",
        tmp_path / "turned.nc",
        global_raster(tmp_path / "tiled.tif", 0.25, tiled=True),
        global_raster(tmp_path / "east.tif", 0.5, west=0),
        global_raster(tmp_path / "esri.asc", crs=None, driver="AAIGrid"),
    ]
    models = [gf.read_model("EGM96", max_degree=30, terrain=path) for path in paths]
    found = [correction([34, 20, 45], [82, 100, 75], model) for model in models]
    assert np.ptp(found, axis=0).max() < 0.005 and np.min(found) < -2


def test_a_series_is_in_geocentric_latitude(tmp_path):
    # H = 1000 + 500 √3 sin ψ + 400 √3 cos ψ sin λ
    series = written(tmp_path / "series", "0 0 1000 0\n1 0 500 0\n1 1 0 400\n")

    def heights(latitude, longitude):
        psi = np.arctan(np.tan(np.radians(latitude)) * (1 - 0.00669438))
        waves = 500 * np.sin(psi) + 400 * np.cos(psi) * np.sin(np.radians(longitude))
        return 1000 + 3**0.5 * waves

    paths = series, write_terrain(tmp_path / "t.nc", heights)
    models = (gf.read_model("EGM96", max_degree=20, terrain=path) for path in paths)
    one, other = (correction([45, -45, 10], [90, 90, 200], model) for model in models)
    assert one == pytest.approx(other, abs=1e-4) and one[0] < -0.4


def test_a_fine_grid_takes_no_more_memory_than_a_coarser_one(tmp_path):
    peaks = []
    for step in (1 / 8, 1 / 24):
        path = global_raster(tmp_path / "t.tif", step, tiled=True)
        tracemalloc.start()
        gf.read_model("EGM96", max_degree=8, terrain=path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 2 * peaks[0]  # for nine times the nodes


def scaled(factor):
    return lambda latitude, longitude: plateau(latitude, longitude) * factor


def with_gap(value):
    return lambda lat, lon: np.where((lat == 10.5) & (lon == 20.5), value, plateau(lat, lon))


@pytest.mark.parametrize(
    "how, cause",
    [
        ({"latitudes": np.arange(-56.0, 60)}, "does not cover the globe"),
        ({"longitudes": np.arange(0.0, 180)}, "regional"),
        ({"heights": with_gap(np.nan)}, "gap at latitude 10.5, longitude 20.5"),
        ({"heights": with_gap(-32768)}, "stand for gaps"),
        ({"heights": scaled(1 / 0.3048)}, "feet"),
        ({"heights": scaled(0.001)}, "kilometres"),
        ({"units": "ft"}, "not in metres"),
        ({"positive": "down"}, "depths"),
    ],
)
def test_a_terrain_that_will_not_do_is_refused_with_the_cause(run, tmp_path, how, cause):
    path = write_terrain(tmp_path / "t.nc", **how)
    run("geoid", "--model", "EGM84", "--terrain", path, 0, 0).refused(path, cause)


def test_other_files_are_no_terrain(run, tmp_path):
    values, where = np.full((4, 4), 500, np.int16), rasterio.Affine(30, 0, 5e5, 0, -30, 5e6)
    whole = global_raster(tmp_path / "whole.tif").read_bytes()
    for path, cause in (
        (write_raster(tmp_path / "utm.tif", values, where, "EPSG:32632"), "not in latitude and"),
        (global_raster(tmp_path / "sea.tif", nodata=-3000), "has a gap"),
        (written(tmp_path / "short.tif", whole[:9000]), "cannot be read"),
        (written(tmp_path / "words", "some words\n"), "cannot be read"),
        (written(tmp_path / "cut", "0 0 900 0\n1 0 5 0\n"), "cut short"),
        (MODELS / "CORRCOEF.gz", "cannot be the Earth's"),
        (tmp_path / "absent.tif", "No such file"),
    ):
        run("geoid", "--model", "EGM84", "--terrain", path, 0, 0).refused(path, cause)
    run("geoid", "--model", "EGM84", "--terrain", path, "--correction", "EGM96", 0, 0).refused(
        "either"
    )


def rms_and_largest(ours, theirs, spacing):
    rms = np.hypot(
        *(np.linalg.norm(getattr(ours.correction, k) - getattr(theirs.correction, k)) for k in "cs")
    )
    difference = gf.synthesize_grid(ours, spacing) - gf.synthesize_grid(theirs, spacing)
    return rms, float(abs(difference).max())


def test_etopo5_and_egm96_give_ngas_corrcoef(egm96, terrain_data):
    derived = gf.read_model("EGM96", terrain=terrain_data / "etopo5.cdf")
    assert rms_and_largest(derived, egm96, 15)[0] < 0.050


def test_dtm2006_and_egm2008_give_ngas_zeta_to_n(egm2008, full_size, terrain_data):
    derived = gf.read_model(full_size / "egm2008.egm", terrain=terrain_data / "DTM2006.xz")
    rms, largest = rms_and_largest(derived, egm2008, 2.5)
    assert rms < 0.002 and largest < 0.06
