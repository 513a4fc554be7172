"""The calculator's heights, in a real browser, against those of the library and the commands."""

import re

import numpy as np
import pytest
from calculator_support import (
    ACCURACY,
    answer,
    as_list,
    calculate,
    calculate_list,
    calculator_for,
    column,
    ignores_ranges,
    open_from_disk,
    rough_values,
    served,
    submit_each,
)
from support import AWKWARD, EGM96_POINTS, saddle, written

import geoidforge as gf

PLACES = [(90, 0), (-90, 33), (89.99, 71), (-89.97, -120), (9.996, 179.754), (12, 180), (12, -180)]


def require_the_librarys_heights(page, path):
    grid, places = gf.read_grid(path), [*PLACES, *EGM96_POINTS[:, :2].tolist()]
    answers = submit_each(page, [{"latitude": lat, "longitude": lon} for lat, lon in places])
    for place, each in zip(places, answers, strict=True):
        shown = re.fullmatch(r"Geoid height N = (\S+) m", each["result"])
        assert abs(float(shown[1]) - gf.interpolate(grid, *place)) < 0.00051


@pytest.fixture(params=["EGM96", AWKWARD])
def release(request, releases, small):
    return small if request.param == AWKWARD else releases / "EGM96"


def test_the_calculator_reads_little_and_matches_the_library(page, release):
    path = min(release.glob("grids/*.[gt][tx][xt]"))
    with served(page, release) as host:
        require_the_librarys_heights(page, path)
    assert max(host.sent) < 21 / gf.read_grid(path).shape[0] * path.stat().st_size


def test_the_calculator_fetches_the_grid_once_where_ranges_are_ignored(page, releases):
    with served(page, releases / "EGM96", ignores_ranges) as host:
        assert "H = 82.838 m" in calculate(page, 0, 0, 100)
        page.select_option("#kind", "orthometric")
        assert "h = 100.000 m" in calculate(page, 0, 0, "82,8384")
        assert "-31.629" in calculate(page, "38° 37′ 41.358″ N", "−90,220845")
        assert "-31.629" in calculate(page, "38.628155, -90.220845")
        for bad in (("120", "35"), ("", "1"), ("10 61", "1"), ("-5 S", "1"), ("1", "1", "1,234")):
            assert " = " not in calculate(page, *bad)
    assert len(host.requests) == 1


def test_from_disk_the_calculator_asks_for_the_right_file(page, releases, tmp_path):
    grid = releases / "EGM84" / "grids" / "EGM84_geoid_height.gtx"
    page.goto((releases / "EGM84" / "calculator.html").as_uri())
    assert page.is_visible("#file") and "Choose the grid" in calculate(page, 1, 2)
    page.set_input_files("#file", written(tmp_path / grid.name, bytes(grid.stat().st_size)))
    assert "not this release's" in calculate(page, 1, 2)
    for path in (grid, grid.with_suffix(".txt")):
        page.set_input_files("#file", path)
        require_the_librarys_heights(page, path)


def test_the_release_of_a_grid_has_its_method_gap_and_references(page, national):
    with served(page, national):
        assert calculate(page, 47.33, 8.71) == f"Geoid height N = {saddle(47.33, 8.71):.3f} m"
        assert page.inner_text("#accuracy") == "Accuracy of N: Not known."
        assert "in a gap" in calculate(page, 46.2, 6.3)
        assert "outside latitudes 46 to 48 and longitudes 6 to 10" in calculate(page, 8.71, 47.33)
        assert "latitude 8.71°" in page.inner_text("#reading") and page.is_hidden("#accuracy")
        for words in ("ETRS89", 'Pays "<b>" 2026', "Bilinear formula on the 6′ by 7.5′ grid"):
            assert words in page.inner_text("main")


GRIDS = {
    "the globe": ((37, 73), (90, -90, -180, 180), {}),
    "the globe as text": ((37, 73), (90, -90, -180, 180), {"suffixes": ["txt"]}),
    "no column half a turn away": ((19, 46), (90, -90, 0, 360), {}),
    "a file that starts at another meridian": ((19, 37), (90, -90, 40, 400), {}),
    "no repeated column, bilinear": ((19, 37), (90, -90, 5, 365), {"method": "bilinear"}),
    "a polar cap of few rows": ((5, 37), (90, 70, -180, 180), {}),
    "the antimeridian": ((25, 41), (-10, -22, 170, 195), {}),
    "gaps": ((60, 70), (50, 44, -5, 9), {}),
    "gaps, bilinear": ((60, 70), (50, 44, -5, 9), {"method": "bilinear"}),
    "two by three nodes": ((2, 3), (50, 49, 5, 7), {}),
    "four by five nodes": ((4, 5), (50, 47, 5, 9), {}),
}


@pytest.mark.parametrize("name", GRIDS)
def test_a_list_has_the_commands_heights_and_gaps(page, run, tmp_path, name):
    shape, (north, south, west, east), options = GRIDS[name]
    values, random = rough_values(shape), np.random.default_rng(2)
    if "gaps" in name:
        values[40:, :15] = values[20, 45] = np.nan
    grid = calculator_for(tmp_path, values, (north, south, west, east), **options)
    # Nodes, edges and the land just outside, besides points anywhere.
    rows = np.r_[random.uniform(-0.3, shape[0] - 0.7, 150), random.integers(0, shape[0], 100)]
    columns = np.r_[random.uniform(-0.3, shape[1] - 0.7, 150), random.integers(0, shape[1], 100)]
    latitudes = np.clip(north - rows * (north - south) / (shape[0] - 1), -90, 90)
    text = as_list(latitudes, (west + columns * (east - west) / (shape[1] - 1) + 180) % 360 - 180)
    points = written(tmp_path / "points.txt", text)
    done = run("geoid", points, "--grid", grid, "--outside", "empty", "--decimals", 6)
    expected = [float(line.split(",")[2] or "nan") for line in done.out.splitlines()[1:]]

    open_from_disk(page, grid)
    shown = calculate_list(page, text)
    np.testing.assert_allclose(column(shown, "Geoid"), expected, rtol=0, atol=0.00055)
    assert [bool(row.get("Remark")) for row in shown["rows"]] == np.isnan(expected).tolist()
    assert np.isfinite(expected).sum() > 125


def test_the_margin_of_a_local_grid_is_outside(page, tmp_path):
    area = (-14, -18, 178, 184)
    grid = calculator_for(tmp_path, rough_values((25, 41)), (-10, -22, 171, 191), valid_area=area)
    open_from_disk(page, grid)
    shown = calculate_list(page, as_list([-14, -18, -13.9, -15, -15], [178, -176, 180, 177, -175]))
    assert np.isnan(column(shown, "Geoid")).tolist() == [False, False, True, True, True]


def test_a_chart_datum_gives_and_takes_depths(page, run, tmp_path):
    grid = calculator_for(tmp_path, np.full((4, 4), 45.0), (55, 52, 3, 6), system="LAT depth")
    open_from_disk(page, grid)
    assert "Depth D = 15.000 m" in calculate(page, 53, 4, 30)
    assert run("height", 53, 4, 30, "--to", "orthometric", "--grid", grid).out.endswith(" 15.000\n")
    page.select_option("#kind", "orthometric")
    assert "h = 30.000 m" in calculate(page, 53, 4, 15)
    assert "depth D 15.000" in page.inner_text("#reading")
    for title, expected in (("depth", 30), ("z", 30), ("elevation", 60)):
        text = f"lat,lon,{title}\n53,4,15"
        assert column(calculate_list(page, text), "Ellipsoid") == [expected]
        done = run("height", written(tmp_path / "a.csv", text), "--to", "ellipsoid", "--grid", grid)
        assert done.out.endswith(f",{expected}.000\n")


def test_the_keyboard_alone_gives_a_result_with_its_reading_and_accuracy(page, tmp_path):
    with served(page, calculator_for(tmp_path, np.full((5, 9), 20.0)).parents[1]):
        page.keyboard.press("Tab")
        page.keyboard.type("38°41.4 -90.220845\n")
        assert answer(page) == "Geoid height N = 20.000 m"
    announced = page.get_by_role("status").first.inner_text().replace("\xa0", " ")
    assert "latitude 38.69° (38° 41′ 24.000″ N)" in announced and ACCURACY.headline in announced
    assert "longitude -90.220845° (90° 13′ 15.042″ W)" in announced
    controls = "[...document.querySelectorAll('input, select, textarea')]"
    assert page.evaluate(f"{controls}.every((control) => control.labels.length === 1)")


def test_a_quasi_geoid_gives_normal_heights(page, tmp_path):
    grid = calculator_for(tmp_path, np.full((4, 4), 45.0), (55, 52, 3, 6), surface="quasi-geoid")
    open_from_disk(page, grid)
    assert "Normal height H = 55.000 m" in calculate(page, 53, 4, 100)


def test_normal_heights_are_not_taken_for_ellipsoid_heights(page, run, tmp_path):
    grid = calculator_for(tmp_path, np.full((4, 4), 45.0), (55, 52, 3, 6), surface="quasi-geoid")
    open_from_disk(page, grid)
    text = "lat,lon,Normal height (m)\n53,4,55"
    calculate_list(page, text)
    assert "not the kind of height that is chosen" in page.inner_text("#result")
    words = "height", written(tmp_path / "a.csv", text), "--grid", grid, "--height-column", 3
    run(*words, "--to", "orthometric").refused("orthometric already")
    assert run(*words, "--to", "ellipsoid").out.endswith(",100.000\n")
