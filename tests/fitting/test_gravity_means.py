"""Block means of free-air anomalies from stations and a terrain model."""

import numpy as np
import pytest
import rasterio
from scipy.spatial import KDTree
from support import write_terrain

import geoidforge as gf
from geoidforge.formats.tables.block_means import read_block_means
from geoidforge.model.quantities import GRAVITY_ANOMALY
from geoidforge.synthesis.means import block_means

PLATE = 0.1119  # mGal a metre


def ridges(latitude, longitude):
    """Their mean over a whole degree is 1,000 m, plus 200 m for each degree north of 46.5°."""
    return 1000 + 200 * (latitude - 46.5) + 150 * np.sin(8 * np.pi * longitude)


def bouguer(latitude, longitude):
    return -80 + 10 * (latitude - 46.5) + 20 * np.sin(np.pi * (longitude % 360 - 8) / 2)


def true_mean(south, west):
    wave = 40 / np.pi * (np.cos(np.pi * (west - 8) / 2) - np.cos(np.pi * (west - 7) / 2))
    return -80 + 10 * (south - 46) + wave + PLATE * (1000 + 200 * (south - 46))


def valley_stations(west=8, count=3000, seed=0):
    """Over 2 by 3 degrees, and none on the upper halves of the ridges."""
    random = np.random.default_rng(seed)
    latitude, longitude = random.uniform((46, west), (48, west + 3), (count, 2)).T
    latitude, longitude = (v[np.sin(8 * np.pi * longitude) < 0] for v in (latitude, longitude))
    height = ridges(latitude, longitude)
    anomaly = bouguer(latitude, longitude) + PLATE * height + random.normal(0, 1, len(height))
    return np.column_stack([latitude, (longitude + 180) % 360 - 180, height, anomaly])


def regional(path, heights=ridges, west=8, **attributes):
    nodes = np.arange(1 / 120, 3, 1 / 60)
    return write_terrain(path, heights, 45.5 + nodes, west + nodes, **attributes)


@pytest.fixture
def means(run, tmp_path):
    def means(stations, *options, terrain=None, header="lat,lon,H,anomaly"):
        np.savetxt(tmp_path / "s.csv", stations, "%.6f", ",", header=header, comments="")
        terrain = terrain or regional(tmp_path / "t.nc")
        words = "--gravity", tmp_path / "s.csv", "--terrain", terrain, "-o", tmp_path / "m.csv"
        done = run("means", *words, *options)
        if done.status:
            assert not (tmp_path / "m.csv").exists()
            return done, None
        return done, np.loadtxt(tmp_path / "m.csv", delimiter=",", skiprows=1, ndmin=2)

    return means


def errors(table):
    return table[:, 4] - true_mean(table[:, 0], table[:, 2] % 360)


def test_stations_in_valleys_give_the_mean_of_the_whole_block(means):
    stations = valley_stations()
    _, table = means(stations, "--terrain-error", 0)
    assert table[:, :4].tolist() == [[s, s + 1, w, w + 1] for s in (46, 47) for w in (8, 9, 10)]
    assert np.abs(errors(table)).max() < 0.5 and (table[:, 5] < 1).all()
    plain = stations[(stations[:, 0] < 47) & (stations[:, 1] < 9), 3].mean()
    assert plain - true_mean(46, 8) < -5


def test_observed_gravity_is_reduced_by_normal_gravity_at_the_station(means):
    stations = valley_stations()
    stations[:, 3] += 1e5 * gf.normal_gravity(stations[:, 0], stations[:, 2])
    _, table = means(stations, "--atmosphere", "omit", header="lat,lon,H,gravity")
    assert np.abs(errors(table)).max() < 0.5


def test_blocks_across_the_antimeridian_from_a_geotiff(means, tmp_path):
    nodes = np.arange(1 / 120, 3, 1 / 60)
    corner = rasterio.Affine(1 / 60, 0, 179, 0, -1 / 60, 48.5)
    shape = {"width": 180, "height": 180, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    with rasterio.open(tmp_path / "t.tif", "w", transform=corner, **shape) as raster:
        raster.write(ridges(48.5 - nodes[:, None], 179 + nodes), 1)
    _, table = means(valley_stations(west=179), terrain=tmp_path / "t.tif")
    assert sorted(set(table[:, 2])) == [-180, -179, 179] and np.abs(errors(table)).max() < 0.5


def test_a_terrain_whose_longitudes_jump_covers_only_its_own_blocks(means, tmp_path):
    nodes = np.arange(1 / 120, 3, 1 / 60)
    terrain = write_terrain(tmp_path / "cut.nc", ridges, 45.5 + nodes[::-1], (358 + nodes) % 360)
    done, table = means(valley_stations(west=-1), terrain=terrain)
    assert sorted(set(table[:, 2])) == [-1, 0] and np.abs(errors(table)).max() < 0.5
    assert "lacks heights in 2 " in done.err


def test_a_half_empty_block_is_a_gap_unless_the_reach_is_widened(means):
    stations = valley_stations()
    stations = stations[(stations[:, 0] < 47.4) | (stations[:, 1] < 10)]
    done, table = means(stations)
    assert [47, 10] not in table[:, [0, 2]].tolist() and "are gaps: 1." in done.out
    _, table = means(stations, "--reach", 80, "--terrain-error", 0)
    assert len(table) == 6 and table[-1, 5] > 2 * table[0, 5]


def test_a_blunder_is_named_and_left_out(means):
    stations = valley_stations()
    stations[98, 3] += 900
    done, table = means(stations)
    assert "Their lines are 100." in done.err and np.abs(errors(table)).max() < 0.5


@pytest.mark.parametrize("error", [-120, 60])
def test_an_error_of_the_terrain_shows_in_the_sigmas(means, tmp_path, error):
    wrong = regional(tmp_path / "wrong.nc", lambda *place: ridges(*place) + error)
    _, table = means(valley_stations(), terrain=wrong)
    assert errors(table) == pytest.approx(error * PLATE, abs=0.5)
    assert (np.abs(errors(table)) < 2 * table[:, 5]).all()


@pytest.mark.parametrize("station_height", [0, -300])
def test_the_sea_has_no_plate_but_sunken_land_has(means, tmp_path, station_height):
    stations = valley_stations()
    stations[:, 2:] = station_height, 25
    basin = regional(tmp_path / "basin.nc", lambda *place: 0 * ridges(*place) - 300)
    assert means(stations, terrain=basin)[1][:, 4] == pytest.approx(25, abs=0.01)


@pytest.mark.parametrize("void", [np.nan, -32768, -9999])
def test_a_block_that_the_terrain_lacks_is_a_gap(means, tmp_path, void):
    def with_a_void(latitude, longitude):
        return np.where((latitude > 47.5) & (longitude > 10.5), void, ridges(latitude, longitude))

    done, table = means(valley_stations(), terrain=regional(tmp_path / "v.nc", with_a_void))
    assert len(table) == 5 and "latitude 47, longitude 10" in done.err


def test_smaller_blocks_average_to_the_larger(means):
    _, table = means(valley_stations(), "--spacing", 15)
    first = table[(table[:, 0] < 47) & (table[:, 2] < 9), 4]
    assert len(first) == 16 and first.mean() == pytest.approx(true_mean(46, 8), abs=0.5)


def test_a_blocks_mean_is_weighted_by_area(means, tmp_path):
    """At 85°N, a block's southern edge is a quarter longer than its northern one."""

    def slope(latitude, longitude):
        return 2000 + 1000 * (latitude - 85.5) + 0 * longitude

    latitude, longitude = np.random.default_rng(0).uniform((85, 8), (86, 9), (200, 2)).T
    height = slope(latitude, longitude)
    nodes = np.arange(1 / 120, 2, 1 / 60)
    terrain = write_terrain(tmp_path / "slope.nc", slope, 84.5 + nodes, 7.5 + nodes)
    _, table = means(
        np.column_stack([latitude, longitude, height, PLATE * height]), terrain=terrain
    )
    rows = np.arange(85.0005, 86, 0.001)
    expected = PLATE * np.average(slope(rows, 0), weights=np.cos(np.radians(rows)))
    assert table[:, 4] == pytest.approx([expected], abs=0.1)  # 2 mGal below the plain average


def test_bad_input_gets_one_message(means, tmp_path):
    stations = valley_stations()
    in_feet = stations / (1, 1, 0.3048, 1)
    means(in_feet)[0].refused("s.csv", "--height-unit ft")
    feet = regional(tmp_path / "feet.nc", lambda *place: ridges(*place) / 0.3048)
    means(stations, terrain=feet)[0].refused("feet.nc", "in feet")
    means(stations, terrain=regional(tmp_path / "ft.nc", units="ft"))[0].refused("not in metres")
    means(stations[:, [1, 0, 2, 3]])[0].refused("t.nc lacks heights", "swapped")
    means(stations[:12])[0].refused("no block", "--reach")
    means(stations, "--spacing", 7)[0].refused("--spacing")
    means(stations, terrain=tmp_path / "none.nc")[0].refused("none.nc")
    assert np.abs(errors(means(in_feet, "--height-unit", "ft")[1])).max() < 0.5


@pytest.mark.parametrize("kind", ["free-air", "Bouguer", "m/s2"])
def test_anomalies_of_another_kind_or_unit_are_noticed(means, egm96, tmp_path, kind):
    stations = valley_stations()
    stations[:, 2] = 1000
    free_air = gf.synthesize_points(egm96, *stations[:, :2].T, quantity="gravity_anomaly")
    stations[:, 3] = {"free-air": free_air, "Bouguer": free_air - 111.9, "m/s2": free_air / 1e5}[
        kind
    ]
    plain = regional(tmp_path / "plain.nc", lambda *place: 0 * ridges(*place) + 1000)
    done, _ = means(stations, terrain=plain)
    assert ("not Bouguer ones" in done.err) == (kind != "free-air")


def is_well_covered(stations, south, west):
    """Tell whether a station is within 15 km of 95% of a degree's area, in a local plane."""
    scale = 111.195 * np.array([np.cos(np.radians(south + 0.5)), 1])
    places = np.stack(np.meshgrid(*np.add.outer([west, south], np.arange(0.025, 1, 0.05))), -1)
    return np.mean(KDTree(stations * scale).query(places * scale)[0] < 15) >= 0.95


def test_southern_africa_meets_egm2008(run, samples, terrain_data, egm2008, tmp_path):
    path = samples / "ground" / "southern-africa-gravity.csv.xz"
    stations = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1))
    for terrain, limit in (("DTM2006.xz", 1.5), ("etopo5.cdf", 7)):
        words = "--gravity", path, "--terrain", terrain_data / terrain
        assert run("means", *words, "-o", tmp_path / "m.csv").status == 0
        found = read_block_means(tmp_path / "m.csv", GRAVITY_ANOMALY)
        differences = found.values - block_means(egm2008, GRAVITY_ANOMALY, found.blocks)
        corners = zip(found.blocks.south, found.blocks.west, strict=True)
        covered = [is_well_covered(stations, *corner) for corner in corners]
        assert sum(covered) >= 50 and differences[covered].std(ddof=1) < limit
        assert 0.6 < np.sqrt(np.mean((differences / found.sigmas) ** 2)) < 1.4
    words = "--anomalies", tmp_path / "m.csv", "--kaula", "--degree", 8, "--max-degree", 8
    assert run("estimate", *words, "-o", tmp_path / "M.txt").status == 0
