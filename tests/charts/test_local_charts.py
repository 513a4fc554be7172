"""Charts, contours and maps of a country, also from a grid with gaps on a frame of its own."""

from dataclasses import replace

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import rasterio
import shapely
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import geoidforge as gf
from geoidforge.charts import chart, chart_files, field
from geoidforge.charts.contour_layers import write_contours
from geoidforge.charts.contours import chosen_interval
from geoidforge.charts.figures import add_geography, residual_colours
from geoidforge.charts.outlines import outlines
from geoidforge.charts.regions import find_region
from geoidforge.charts.style import NO_DATA, sexagesimal
from geoidforge.charts.subject import own_frame
from geoidforge.editions.shortcomings import shortcomings
from geoidforge.formats.grids.grid_formats import read_grid
from geoidforge.geoids.grid_geoid import GridGeoid
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import Lattice
from geoidforge.model.conventions import Conventions

A4 = (210, 297)
AUSTRIA = (49, 46, 9, 17)


@pytest.fixture(autouse=True)
def _coarse(monkeypatch):
    monkeypatch.setattr(field, "_FEWEST_NODES", 50_000)
    monkeypatch.setattr(chart, "_SAMPLES", 500)
    monkeypatch.setattr(chart_files, "_PIXELS", 900)


def ramp(bounds=AUSTRIA, shape=(7, 9), rise=3.0, **stated):
    """From 40.1 m in the south, it rises evenly to the north."""
    values = np.repeat(np.linspace(40.1 + rise, 40.1, shape[0])[:, None], shape[1], axis=1)
    return Grid(Lattice(*bounds, *shape), values, Description(Conventions("OURS"), **stated))


def with_a_gap():
    """The node at 47.5°N 13°E is missing, and so is the northern row."""
    grid = ramp(frame="EPSG:4312", height_system="EPSG:5778")
    grid.values[3, 4] = grid.values[0] = np.nan
    return grid


def words_on(grid, warnings=(), region="local"):
    region = find_region(region, grid.lattice, 55, 68, own_frame(grid.description))
    sheet = chart.draw_chart(grid, region, chosen_interval(grid), A4, warnings, None)
    return " ".join(text.get_text() for text in sheet.axes.texts)


@pytest.mark.parametrize(
    "rise, interval", [(192, 5), (30, 1), (9.6, 0.25), (3, 0.1), (0.09, 0.005), (0, 0.001)]
)
def test_the_interval_is_round_and_suits_the_range(rise, interval):
    assert chosen_interval(ramp(rise=rise)) == interval


def test_neither_the_margin_nor_a_gap_decides_the_interval():
    grid = ramp(valid_area=(48.5, 46.5, 10, 16))
    grid.values[0], grid.values[2, 2] = 90, np.nan
    assert chosen_interval(grid) == 0.05
    with pytest.raises(gf.InputError, match="no value at any node"):
        chosen_interval(replace(grid, values=grid.values * np.nan))


def test_contours_end_at_gaps_and_are_on_the_grids_frame(tmp_path):
    write_contours(with_a_gap(), None, path := tmp_path / "contours.gpkg")
    about, _, shapes, (heights, _) = pyogrio.raw.read(path)
    lines = shapely.from_wkb(shapes)
    points, line = shapely.get_coordinates(lines, return_index=True)
    assert about["crs"] == "EPSG:4312" and np.diff(np.unique(heights)) == pytest.approx(0.1)
    assert heights[line] == pytest.approx(40.1 + points[:, 1] - 46, abs=1e-4)
    assert not shapely.intersects(lines, shapely.box(12.01, 47.01, 13.99, 47.99)).any()
    assert shapely.intersects(lines, shapely.box(11.9, 47.01, 12.01, 47.99)).any()
    assert points[:, 1].max() < 48.501


def test_a_bilinear_grids_contours_are_not_the_splines(tmp_path):
    grid = ramp(rise=0)
    grid.values[3] += 1  # A ridge, beside which a spline would dip.
    write_contours(grid, 0.25, path := tmp_path / "contours.gpkg")
    _, _, shapes, (heights, _) = pyogrio.raw.read(path)
    points, line = shapely.get_coordinates(shapely.from_wkb(shapes), return_index=True)
    assert heights[line] == pytest.approx(41.1 - 2 * np.abs(points[:, 1] - 47.5), abs=1e-4)


def test_a_raster_is_on_the_grids_frame_and_shows_gaps_as_no_data(tmp_path):
    settings = {"attribution": {}, "polar_limit": 55, "mercator_limit": 68, "paper_size": A4}
    geoid, pdf = GridGeoid(with_a_gap()), tmp_path / "chart.pdf"
    chart_files.write_chart(geoid, "local", settings | {"interval": None}, [], None, pdf)
    with rasterio.open(pdf.with_suffix(".tif")) as raster:
        crs = pyproj.CRS(raster.crs)
        places = zip(*pyproj.Proj(crs)([13.6, 11.5, 15.5], [47.25, 48.75, 47.25]), strict=True)
        colours = np.array(list(raster.sample(places))) / 255
    assert crs.geodetic_crs.to_epsg() == 4312
    assert list(np.abs(colours - to_rgb(NO_DATA)).max(axis=1) < 0.01) == [True, True, False]


def test_a_grids_chart_states_its_own_facts_and_none_of_a_models():
    words = words_on(with_a_gap())
    for fact in ("Bessel 1841 ellipsoid of MGI", "GHA height", "bilinear", "No data"):
        assert fact in words
    assert "30′ in latitude, 60′ in longitude" in words and "42.60 m at 48.50°N" in words
    assert "National border" in words
    assert not any(word in words for word in ("WGS", "degree", "None", "nan", "Correction"))


def test_a_chart_does_not_invent_a_frame():
    words = words_on(ramp())
    assert "frame not stated" in words and "WGS" not in words and "GRS" not in words


def test_a_chart_datum_is_not_called_a_geoid(samples):
    words = words_on(read_grid(samples / "national" / "nl_nsgi_nllat2018.tif"))
    assert "LAT NL depth" in words and "ETRF2000" in words and "eoid height" not in words


@pytest.mark.parametrize(
    "bounds, label",
    [
        ((47.01, 47, 8, 8.02), "47°00′30″N"),
        ((-17, -56, -73, -70), "55°S"),
        ((-15, -21, 176, 183), "178°W"),
        ((90, 80, 100, 260), "84°N"),
    ],
)
def test_any_shape_of_area_has_a_graticule(bounds, label):
    assert label in words_on(ramp(bounds))


def test_a_region_without_any_value_has_no_extremes():
    grid = ramp((90, -90, -180, 180))
    grid.values[:3] = np.nan
    words = words_on(grid, region="north_polar")
    assert "No data" in words and "Highest" not in words and "border" not in words


def test_a_chart_says_what_a_model_lacks_and_gives_no_advice(egm96):
    bare = replace(egm96, correction=None, conventions=Conventions("X", egm96.gm, egm96.radius))
    words = words_on(ramp(), [each.effect for each in shortcomings(bare)])
    assert "X has no correction" in words and "X has no height offset" in words
    assert "--" not in words and "configuration" not in words


@pytest.mark.parametrize(
    "layer, bounds, place",
    [
        ("countries", AUSTRIA, (11.507, 47.003)),  # the Brenner Pass
        ("countries", (50, 48, 240, 250), (245, 49)),  # Canada's 49th parallel
        ("states", (42, 36, -110, -101), (-109.045, 36.999)),  # the Four Corners
    ],
)
def test_a_map_has_borders_where_they_are(layer, bounds, place):
    add_geography(axes := Figure().add_subplot(), bounds)
    (drawn,) = (each for each in axes.collections if each.get_label() == f"_{layer}")
    assert shapely.MultiLineString(drawn.get_segments()).distance(shapely.Point(place)) < 0.04


def test_a_coast_is_no_border_and_the_globe_has_none():
    iceland = (67, 63, -25, -13)
    assert len(outlines("coastlines", iceland)) and not len(outlines("countries", iceland))
    assert not len(outlines("countries", (90, -90, -180, 180)))


def test_outliers_do_not_wash_out_the_colours_of_residuals():
    values = np.random.default_rng(1).normal(0.86, 0.03, 200)
    values[:20] += 5
    limits = residual_colours(values)[1].boundaries
    assert limits == pytest.approx(np.arange(0.76, 0.97, 0.02))  # 0.86 ± 3 × 0.03, rounded
    assert np.isfinite(residual_colours(np.zeros(3))[1].boundaries).all()


def test_angles_have_minutes_and_seconds_only_where_needed():
    written = [sexagesimal(each, "EW") for each in (0, 180, 190, -0.5, 7 + 1 / 3600, 59.99999999)]
    assert written == ["0°", "180°", "170°W", "0°30′W", "7°00′01″E", "60°E"]
