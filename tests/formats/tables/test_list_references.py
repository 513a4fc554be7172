"""Lists state their reference, and options replace only what they state.

The right values are PROJ's. At 50° N, 8° E, EGM96's geoid height is 48.497 m.
"""

import csv
import re
from datetime import timedelta

import openpyxl
import pyproj
import pytest
from support import CASES, written

from geoidforge.errors import Notice
from geoidforge.formats.tables.ground_lists import GroundColumns, GroundList
from geoidforge.wgs84.reference_systems import is_on_wgs84

FILES = CASES / "heights"
UP = "height", "--model", "EGM96", "--to", "ellipsoid"
DOWN = "height", "--model", "EGM96", "--to", "orthometric"
DATUM = "datum", "--from", "WGS84"


def with_grid(name, to):
    return "height", "--grid", FILES / name, "--method", "bilinear", "--to", to


def column(done, index=-1):
    assert done.status == 0, done.err
    return [row[index] for row in csv.reader(done.out.splitlines())]


def result(done):
    return pytest.approx(float(column(done)[1]), abs=0.0011)


def place(done):
    return pytest.approx([float(column(done, index)[1]) for index in (-3, -2)], abs=2e-6)


@pytest.fixture
def listed(tmp_path):
    return lambda text: written(tmp_path / "points.csv", text)


@pytest.mark.parametrize(
    "words, name, height",
    [
        (DOWN, "receiver.csv", 51.503),
        (UP, "receiver.csv", 101.497),
        (DOWN, "cameras.txt", 51.503),
        ((*DOWN, "--from-grid", FILES / "nad83_geoid.tif"), "national.csv", 100.101),
    ],
)
def test_a_producers_list(run, words, name, height):
    assert result(run(*words, FILES / name)) == height


@pytest.mark.parametrize(
    "words, titles, cells, options, height",
    [
        (DOWN, "alt_msl,alt_ellipsoid", "53,100", "", 51.503),
        (DOWN, "Elevation,Ellipsoidal height", "53,100", "", 51.503),
        (UP, "Elevation,Ellipsoidal height", "100,53", "", 148.497),
        (UP, "Depth (m)", "30", "", 18.497),
        (UP, "Depth (ft)", "100", "", 18.017),
        (UP, "Depth (positive up)", "-30", "", 18.497),
        (UP, "Height below sea level", "30", "", 18.497),
        (UP, "Height above/below sea level", "-30", "--height-column 3", 18.497),
        (UP, "z", "30", "--crs EPSG:4326+5715", 18.497),
        (UP, "z", "100", "--crs +5715 --height-unit ft", 18.017),
        (UP, "H (ft)", "100", "--crs +5773", 78.977),
        (UP, "Ellipsoid height (ft)", "100", "--crs +5714 --height-column 3", 78.977),
        (UP, "H (EGM96)", "100", "", 148.497),
        (UP, "Elevation (WGS84)", "100", "", 148.497),
    ],
)
def test_what_a_title_and_the_options_state(run, listed, words, titles, cells, options, height):
    path = listed(f"lat,lon,{titles}\n50,8,{cells}")
    assert result(run(*words, path, *options.split())) == height


@pytest.mark.parametrize(
    "words, text, cause, height",
    [
        (UP, "lat,lon,H (EGM2008)\n50,8,100", "another geoid", 148.497),
        (UP, "lat,lon,NAVD88 height (ft)\n50,8,100", "another geoid", 78.977),
        (UP, "lat,lon,H (NN2000)\n50,8,100", "another geoid", 148.497),
        (UP, "lat,lon,Depth (MLLW)\n50,8,30", "another geoid", 18.497),
        (UP, "lat,lon,Depth below chart datum\n50,8,30", "another geoid", 18.497),
        (UP, "lat,lon,height ellipsoid\n50,8,100", "already has", 148.497),
        (DOWN, "lat,lon,height\ndeg,deg,m MSL\n50,8,100", "orthometric already", 51.503),
        (DOWN, "% (lat/lon/height=WGS84/geodetic)\nlat,lon,h\n50,8,100", "already", 51.503),
        (UP, "# EPSG:4979\nlat,lon,H (EGM96)\n50,8,100", "contradicts", 148.497),
        (UP, "# EPSG:4326+5773\nlat,lon,H (ft)\n50,8,100", "contradicts", 148.497),
        (DOWN, "lat,lon,alt_msl,rover ell hgt\n50,8,53,100", "is not the ellipsoid", 51.503),
    ],
)
def test_a_refusals_advice_gives_the_right_height(run, listed, words, text, cause, height):
    done = run(*words, path := listed(text))
    done.refused("points.csv", cause)
    advice = re.search(r"(--crs|--height-unit|--height-column) ([\w:+]+)", done.err).groups()
    assert result(run(*words, path, *advice)) == height


def test_an_option_for_positions_leaves_the_lists_own_heights(run, listed):
    path = listed("# EPSG:4258+5715\nlat,lon,z\n50,8,30")
    assert result(run(*UP, path, "--crs", 4326)) == 18.497


def test_a_chart_datum_gives_and_takes_depths(run, listed):
    done = run(*with_grid("chart_datum.tif", "orthometric"), listed("lat,lon,h\n53,4,15"))
    assert column(done) == ["depth", "26.500"]
    for title in ("depth", "z", "Depth below chart datum"):
        path = listed(f"lat,lon,{title}\n53,4,26.5")
        assert result(run(*with_grid("chart_datum.tif", "ellipsoid"), path)) == 15


def test_the_results_title_has_its_unit(run, listed):
    done = run(*DOWN, listed("lat,lon,h (ft)\n50,8,328.084"), "--result-unit", "ft")
    assert column(done)[0] == "orthometric_height_ft"
    assert float(column(done)[1]) == pytest.approx(51.503 / 0.3048, abs=0.003)


def test_heights_are_carried_from_the_frame_that_is_stated(run, listed):
    x, y, z = pyproj.Transformer.from_crs(7912, 7789).transform(18.25, -66.25, 100)
    words = with_grid("nad83_geoid.tif", "orthometric")
    own = float(column(run(*words, listed("lat,lon,h\n18.25,-66.25,100")))[1])
    carried = own + pyproj.Transformer.from_crs(7912, 6319).transform(18.25, -66.25, 100)[2] - 100
    assert carried - own > 1.8
    for text, options in [
        ("lat,lon,h\n18.25,-66.25,100", "--crs EPSG:7912"),
        ("lat,lon,h\n18.25,-66.25,100", "--frame ITRF2014"),
        ("lat,lon,h (ITRF2014)\n18.25,-66.25,100", ""),
        (f"x,y,z\n{x},{y},{z}", "--frame ITRF2014"),
    ]:
        assert result(run(*words, listed(text), *options.split())) == carried
    typed = run(*words, "--crs", "EPSG:7912", 18.25, -66.25, 100)
    assert float(typed.out.split()[-1]) == pytest.approx(carried, abs=0.0011)


def test_geocentric_coordinates_are_on_their_frames_ellipsoid(run, listed):
    bessel = pyproj.Transformer.from_pipeline("+proj=cart +ellps=bessel")
    path = listed("x,y,z\n{},{},{}".format(*bessel.transform(14, 47, 500)))
    expected = run(*DOWN, "--frame", "MGI", 47, 14, 500).out.split()[-1]
    assert result(run(*DOWN, "--frame", "MGI", path)) == float(expected)
    run(*DOWN, path, "--crs", "+6360").refused("orthometric already")


def test_a_typed_depth(run):
    assert run(*UP, "--crs", "+5715", 50, 8, 30).out.split()[-1] == "18.497"
    assert run(*UP, "--height-unit", "ft", 50, 8, 100).out.split()[-1] == "78.977"
    run(*UP, "--crs", "EPSG:32632", 50, 8, 30).refused("goes with a list")


def test_a_northing_called_x(run, listed):
    words = *UP, "--crs", "EPSG:6677", FILES / "x_north.csv"
    advice = "--latitude-column 2 --longitude-column 3"
    run(*words).refused(advice)
    assert result(run(*words, *advice.split())) == 135.645
    north, east = pyproj.Transformer.from_crs(4326, 31467).transform(50, 9)
    for text in (
        f"X,Y\n{north},{east}",
        f"X,Y\n{east},{north}",
        f"{north},{east}",
        f"X/Northing,Y/Easting\n{north},{east}",
        f"#Label,X/Easting,Y/Northing,X_est,Y_est\na,{east},{north},0,0",
    ):
        assert place(run(*DATUM, "--crs", 31467, listed(text))) == [50, 9]


def test_axes_that_point_south_and_west(run, listed):
    done = run(*DATUM, "--crs", "EPSG:5513", FILES / "krovak.csv")
    assert [round(float(column(done, index)[1]), 2) for index in (-3, -2)] == [50, 15]
    run(*DATUM, "--crs", 5513, listed("easting,northing\n-703011,-1058147")).refused("signs")
    west, south = pyproj.Transformer.from_crs(4326, 2053).transform(-26, 28.5)
    for titles in ("Y,X", "westing,southing"):
        assert place(run(*DATUM, "--crs", 2053, listed(f"{titles}\n{west},{south}"))) == [-26, 28.5]


def test_grads_are_converted_once(run, listed):
    expected = list(pyproj.Transformer.from_crs(4807, 4326).transform(52.2222222, 0))
    assert place(run(*DATUM, "--crs", 4807, FILES / "grads.csv")) == expected
    for text in ("lat,lon\n52.2222222,0", "lat (deg),lon (deg)\n47,0", "lat,lon\n47°00'N,0°00'E"):
        assert place(run(*DATUM, "--crs", 4807, listed(text))) == expected


def test_an_unknown_datum_gets_a_notice(run):
    crs = "+proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel"
    for words in (DATUM, DOWN):
        assert "is unknown" in run(*words, "--crs", crs, FILES / "no_datum.csv").err
        assert "is unknown" not in run(*words, "--crs", 31467, FILES / "no_datum.csv").err


def test_a_file_on_an_unknown_datum_gets_it_too(run, tmp_path):
    crs = "+proj=utm +zone=32 +ellps=intl"
    assert "is unknown" in run(*UP, "--crs", crs, FILES / "utm.tif", "-o", tmp_path / "o.tif").err


def test_wgs_72_is_not_wgs_84():
    assert [is_on_wgs84(pyproj.CRS(c)) for c in (4326, 7912, 4322, 4324)] == [1, 1, 0, 0]


def test_a_fill_value_gets_an_empty_result(run, listed):
    done = run(*DOWN, "--height-column", "h_li", FILES / "fill.csv")
    assert column(done)[1:] == ["51.503", ""] and "line 3 has a fill value" in done.err
    path = listed("lat,lon,h (ft)\n50,8,-9999\n50,8,100")
    for words in (DOWN, DATUM, ("gravity", "--quantity", "normal_gravity")):
        assert [bool(cell) for cell in column(run(*words, path))[1:]] == [False, True]


def test_a_bench_mark_with_a_fill_value_is_left_out(listed):
    path = listed("lat,lon,h,H\n50,8,100,52\n51,8,100,-9999\n52,8,100,55")
    with pytest.warns(Notice, match="-9999 is taken to mean no value|left out"):
        assert GroundList(path, GroundColumns()).points.lines.tolist() == [2, 4]


def test_an_unknown_header_in_a_comment_is_not_passed_over(run, listed):
    path = listed("#name,cam lon,cam lat,cam alt\na,8,50,100")
    run(*DOWN, path).refused("line 1", "does not name")


@pytest.mark.parametrize(
    "typed",
    ["23K 683000mE 7460000mN", "23K 7460000N 683000E", "23 K 683000.00 m E 7460000.00 m S"],
)
def test_utm_as_on_a_maps_margin(run, typed):
    assert run(*DATUM, *typed.split()).out == run(*DATUM, "23K", 683000, 7460000).out != ""


def test_utm_with_letters_in_a_list(run, listed):
    path = listed("zone,easting,northing\n23K,683000mE,7460000mN")
    assert place(run(*DATUM, path)) == [-22.95815812, -43.21506435]


@pytest.mark.parametrize(
    "text, cause",
    [
        ("zone,easting,northing\n-,yd,yd\n23K,683000,7460000", "row of units"),
        ("MGRS,h\n(text),m\n16SGH3832149361,5", "row of units"),
        ("x,y,z\nyd,yd,yd\n4000000,600000,4900000", "row of units"),
        ("x y z\n4000000 600000 4900000 1", "does not fit"),
    ],
)
def test_other_positions_whose_header_does_not_fit(run, listed, text, cause):
    run(*DATUM, listed(text)).refused(cause)


def test_a_lone_column_of_mgrs_with_spaces(run, listed):
    spaced = run("geoid", "--model", "EGM96", listed("MGRS\n16S GH 38321 49361"))
    assert column(spaced) == column(
        run("geoid", "--model", "EGM96", listed("MGRS\n16SGH3832149361"))
    )


@pytest.mark.parametrize(
    "shown, sign", [("[h]°mm'ss", 1), ('[hh]"°"mm"\'"ss.00"{}"', -1), ("\\-[h]\\°mm\\'ss", -1)]
)
def test_a_workbooks_angles_that_are_times(run, tmp_path, shown, sign):
    book = openpyxl.Workbook()
    book.active.append(["lat", "lon"])
    book.active.append([timedelta(hours=50, minutes=30), timedelta(hours=8, seconds=4.5)])
    for cell, side in zip(book.active[2], "SW", strict=True):
        cell.number_format = shown.format(side)
    book.save(tmp_path / "a.xlsx")
    assert place(run(*DATUM, tmp_path / "a.xlsx")) == [sign * 50.5, sign * 8.00125]


@pytest.mark.parametrize(
    "frame, code, latitude, longitude",
    [("NAD83(CSRS)v7", 8255, 49, -123), ("NAD83(PA11)", 6322, 21, -157)],
)
def test_a_title_names_a_nad83_of_canada_or_the_pacific(
    run, listed, frame, code, latitude, longitude
):
    *_, on_itrf = pyproj.Transformer.from_crs(code, 7912).transform(latitude, longitude, 100)
    expected = float(run(*DOWN, latitude, longitude, on_itrf).out.split()[-1])
    done = run(*DOWN, listed(f"lat,lon,Ellipsoid height {frame} [m]\n{latitude},{longitude},100"))
    assert result(done) == expected
    assert "NAD83(2011)" not in done.err


@pytest.mark.parametrize("header", ["", "X,Y,Z\n"])
def test_a_northing_in_the_eastings_place_is_refused(run, listed, header):
    east, north = pyproj.Transformer.from_crs(4326, 32632).transform(50, 8)
    words = *DOWN, "--crs", "EPSG:32632", listed(f"{header}{north},{east},100\n")
    refused = run(*words)
    assert refused.status == 2
    advice = re.search(r"is the northing, give (.*?);", refused.err)[1]
    assert result(run(*words, *advice.split())) == 51.503


@pytest.mark.parametrize(
    "code, position, is_doubted",
    [
        (2056, "600000,200000", True),  # Bern in LV03, not in LV95
        (32632, "8.1,50.1", True),  # degrees
        (32633, "-32000,6734000", False),  # Bergen, in the zone that Norway uses throughout
        (32633, "1097000,7887000", False),  # Vardø
        (3832, "4000000,0", False),  # across the antimeridian
    ],
)
def test_positions_far_from_the_area_of_their_crs_get_a_notice(
    run, listed, code, position, is_doubted
):
    done = run(*DOWN, "--crs", f"EPSG:{code}", listed(f"easting,northing,h\n{position},100\n"))
    assert done.status == 0
    assert ("outside the area" in done.err) == is_doubted


@pytest.mark.parametrize(
    "text, options, clause",
    [
        ("101,5539109.8,428333.6,100,GCP\n", "--crs EPSG:32632", "northing does"),
        ("1 428333.6 5539109.8 100\n2 428333.6 5539109.8 100\n", "--crs EPSG:32632", "follows it"),
        ("EPSG:4326\n1 8.0 50.0 100\n2 8.0 50.0 100\n", "", "follows it"),
        ("EPSG:4326\nDJI_0028.JPG 8.0 50.0 100\n", "", "follows it"),
    ],
)
def test_a_points_name_is_not_read_as_x(run, listed, text, options, clause):
    words = *DOWN, *options.split(), listed(text)
    refused = run(*words)
    assert refused.status == 2
    advice = re.search(f"{clause}, give (.*?);", refused.err)[1]
    assert result(run(*words, *advice.split())) == 51.503


def test_a_header_of_x_y_and_z_that_does_not_fit_its_rows_gets_advice(run, listed):
    refused = run(*DOWN, listed("name x y z camera\nA 292710.2 2731048.7 186.4 dji fc6310r\n"))
    assert "Separate the columns by commas" in refused.err


@pytest.mark.parametrize("side", ["1", "Below Sea Level"])
def test_exifs_sign_of_an_altitude_is_not_ignored(run, listed, side):
    header = "GPSLatitude,GPSLongitude,GPSAltitude,GPSAltitudeRef\n"
    refused = run(*UP, listed(f"{header}50,8,3,0\n50,8,30,{side}\n"))
    assert refused.status == 2
    assert "line 3" in refused.err
    assert result(run(*UP, listed(f"{header}50,8,-30,{side}\n"))) == 18.497


def test_the_advice_for_a_dji_mrk_file_gives_the_right_height(run, listed):
    text = (
        "1\t357163.425624\t[2087]\t    -2,N\t    11,E\t   189,V\t50.00000000,Lat\t8.00000000,Lon\t"
        "100.000,Ellh\t0.012012, 0.010939, 0.022478\t50,Q\n"
    )
    refused = run(*DOWN, listed(text))
    refused.refused("DJI")
    for label in re.findall('"(,.*?)"', refused.err):
        text = text.replace(label, "")
    advice = re.search(r"give (.*)\.", refused.err)[1]
    assert result(run(*DOWN, listed(text), *advice.split())) == 51.503


@pytest.mark.parametrize("options", ["", "--latitude-column 3,4 --longitude-column 5,6"])
def test_an_nmea_log_is_refused_as_such(run, listed, options):
    path = listed("$GPGGA,032908.379,0031.8291,N,00007.3033,W,1,05,1.6,209.8,M,17.2,M,,*46\n")
    run(*DOWN, path, *options.split()).refused("NMEA", "plus its geoid separation")


def test_columns_that_hold_no_position_are_not_advised(run, listed):
    refused = run(*DOWN, listed("A,2020-05-12,357163.4,50.0,8.0,100\n"))
    refused.refused("no latitude and longitude follow")
    assert "--latitude-column 2" not in refused.err
