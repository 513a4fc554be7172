"""The three editions as delivered, against NGA's own numbers."""

import numpy as np
import pytest
import xarray as xr
from support import results

import geoidforge as gf


@pytest.mark.parametrize(
    "name, rows, step, limit",
    [("EGM84", 361, 2, 2e-4), ("EGM96", 721, 3, 5.2e-4), ("EGM2008", 4321, 1, 5e-5)],
)
@pytest.mark.asks_for_releases
def test_the_netcdf_meets_every_node_of_ngas_grid(request, full_size, name, rows, step, limit):
    official = np.fromfile(full_size / f"nga_{name.lower()}.f32", "<f4").reshape(rows, -1)
    release = request.getfixturevalue("release2008" if name == "EGM2008" else "releases")
    (path,) = release.glob(f"**/grids/{name}_geoid_height.nc")
    with xr.open_dataset(path) as dataset:
        ours = dataset.geoid_height.values[::step, :-1:step]
    assert np.abs(np.roll(ours, rows - 1, axis=1) - official).max() < limit


def test_egm2008_has_the_standards_counts(release2008):
    for name, records in (("coefficients", 2_401_333), ("correction", 2_336_041)):
        content = (release2008 / "coefficients" / f"EGM2008_{name}.txt").read_bytes()
        assert content.partition(b"end_of_head=====\n")[2].count(b"\n") == records
    with (release2008 / "grids" / "EGM2008_geoid_height.txt").open("rb") as lines:
        assert [line.count(b" ") + 1 for line in lines][2:] == [8641] * 4321


def test_egm2008_passes_by_the_spline_and_would_not_by_the_bilinear_formula(release2008):
    found = results(release2008)
    assert found["spline_between_nodes"]["value"] < 0.01 < found["bilinear_between_nodes"]["value"]
    assert found["published_values"]["status"] == "passed"


def test_the_spline_meets_the_output_of_ngas_interpolation_program(release2008, samples):
    latitude, longitude, expected = np.loadtxt(samples / "points" / "OUTPUT3.DAT").T
    grid = gf.read_grid(release2008 / "grids" / "EGM2008_geoid_height.txt")
    assert np.abs(gf.interpolate(grid, latitude, longitude) - expected).max() < 0.002


def test_an_edition_without_a_correction_has_one_coefficient_file(releases):
    counts = [
        len(list((releases / name / "coefficients").iterdir())) for name in ("EGM84", "EGM96")
    ]
    assert counts == [1, 2]
