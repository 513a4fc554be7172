"""Lists from survey and GIS work give the right height, or a refusal whose advice gives it."""

import csv
import random
import re
import shlex

import openpyxl
import pyproj
import pytest
from support import CASES, written

from geoidforge.formats.tables import reader
from geoidforge.formats.tables.block_means import read_block_means
from geoidforge.model.quantities import GRAVITY_ANOMALY

WORDS = "height", "--model", "EGM96", "--to", "orthometric"


def first_result(done):
    assert done.status == 0, done.err
    return float(list(csv.reader(done.out.splitlines()))[1][-1])


@pytest.mark.parametrize(
    "name, options, height",
    [
        ("gcp_list.txt", [], 564.644),
        ("survey_feet.csv", [], 251.651),
        ("survey_feet.csv", ["--height-column", "Height (ftUS)"], 251.651),
        ("west_positive.csv", [], 236.279),
        ("west_positive.csv", ["--longitude-column", 3], 236.279),
        ("track.pos", [], 564.644),
        ("photos.csv", ["--to", "ellipsoid"], 660.046),
        ("utm.csv", ["--crs", "EPSG:32632"], 564.644),
    ],
)
def test_a_producers_list_gives_the_right_height(run, name, options, height):
    assert first_result(run(*WORDS, *options, CASES / "lists" / name)) == height


@pytest.mark.parametrize(
    "name, advice, height",
    [
        ("numbered.csv", "--latitude-column 2 --longitude-column 3 --height-column 4", 564.644),
        ("packed_dms.csv", "--angle-unit dms", 564.644),
        ("receiver_feet.csv", "--height-unit usft", 251.651),
    ],
)
def test_a_doubtful_list_is_refused_with_advice_that_works(run, name, advice, height):
    path = CASES / "lists" / name
    run(*WORDS, path).refused(name, advice)
    assert first_result(run(*WORDS, path, *advice.split())) == height


def test_projected_coordinates_get_the_hint(run, tmp_path):
    run(*WORDS, CASES / "lists" / "utm.csv").refused("line 2", "--crs")
    path = written(tmp_path / "p", "Easting,Northing,h\n463000,5219000,612.345")
    run(*WORDS, path).refused("--crs")
    assert first_result(run(*WORDS, path, "--crs", 32632)) == 564.644
    run(*WORDS, path, "--crs", "nowhere").refused("does not know")
    assert (
        first_result(run(*WORDS, written(path, "WGS84 UTM 32N\n463000 5219000 612.345 a.jpg")))
        == 564.644
    )
    on_nad83 = written(path, "x,y,z\n500000,4000000,9"), "--crs", 26913
    assert "0.96 m off: then give --frame EPSG:6319" in run(*WORDS, *on_nad83).err
    assert "up to 2 m" in run("datum", "--from", "WGS84", *on_nad83).err


def sexagesimal(degrees):
    minutes, seconds = divmod(round(abs(degrees) * 3600, 4), 60)
    return int(minutes // 60), int(minutes % 60), seconds


def packed(degrees):
    return "-" * (degrees < 0) + "{}.{:02d}{:06.0f}".format(
        *sexagesimal(degrees)[:2], sexagesimal(degrees)[2] * 1e4
    )


# What follows the name in a title, the cell, and the unit that a user would then give.
ANGLES = [
    ("", lambda d: f"{d:.7f}", "deg"),
    (" (deg)", lambda d: f"{d:.7f}", "deg"),
    ("_rad", lambda d: f"{d / 57.29577951308232:.10f}", "rad"),
    (" [gon]", lambda d: f"{d / 0.9:.8f}", "gon"),
    (" (grad)", lambda d: f"{d / 0.9:.8f}", "gon"),
    (" (DD.MMSS)", packed, "dms"),
    (" (DMS)", packed, "dms"),
    (" (DMS)", lambda d: "-" * (d < 0) + "{}:{}:{:.4f}".format(*sexagesimal(d)), "deg"),
    (" (DDMM.MMMM)", lambda d: "-" * (d < 0) + f"{int(abs(d)) * 100 + abs(d) % 1 * 60:.6f}", "deg"),
]
HEIGHTS = [
    ("", 1, "m"),
    (" (m)", 1, "m"),
    (" (ft)", 0.3048, "ft"),
    ("_ftUS", 1200 / 3937, "usft"),
    (" [US survey feet]", 1200 / 3937, "usft"),
    (" (Lachter)", 1, "m"),
    ("_cm", 0.01, "m"),
]
# NGA's test points, with the geoid's height there.
POINTS = [
    (-14.621217, -54.978886, -2.966),
    (38.628155, -90.220845, -31.629),
    (-23.617446, 133.874712, 15.868),
]


def random_list(chance, points):
    """Return the text, and the options that say what it is."""
    (angle_title, angle, angle_unit), (height_title, metres, height_unit) = map(
        chance.choice, (ANGLES, HEIGHTS)
    )
    has_header, sign = chance.random() < 0.7, 1
    titles = [
        chance.choice(names) + angle_title for names in (["lat", "Latitude"], ["lon", "Longitude"])
    ]
    if not has_header:
        angle, metres = ANGLES[0][1], 1
    elif chance.random() < 0.3:
        titles[1], sign = titles[1] + " positive west", -1
    titles.append(chance.choice(["h", "Ellipsoid height"]) + height_title)
    rows = [[angle(lat), angle(sign * lon), f"{1234.5 / metres:.4f}"] for lat, lon, _ in points]
    above = []
    if has_header:
        order = chance.sample(range(3), 3)
        above, rows = [[titles[i] for i in order]], [[row[i] for i in order] for row in rows]
        if height_title == " (ft)" and chance.random() < 0.5:
            above = [["# Heights are in feet"], [title.replace(" (ft)", "") for title in above[0]]]
    elif chance.random() < 0.4:
        parts = [
            [*map(str, sexagesimal(a)), ends[a < 0]]
            for p in points
            for a, ends in zip(p, ("NS", "EW"), strict=False)
        ]
        rows = [[*parts[2 * i], *parts[2 * i + 1], row[2]] for i, row in enumerate(rows)]
    if chance.random() < 0.5:
        rows = [[str(number), *row] for number, row in enumerate(rows, chance.choice([1, 101]))]
        above[-1:] = [["id", *titles] for titles in above[-1:]]
    separator = chance.choice(",;\t")
    if separator == ";":
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    text = "".join(separator.join(row) + "\n" for row in above + rows)
    return text, {"--angle-unit": angle_unit, "--height-unit": height_unit}


@pytest.mark.parametrize("seed", range(150))
def test_a_random_list_gives_the_right_height_or_advice_that_does(run, tmp_path, seed):
    chance = random.Random(seed)
    points = chance.sample(POINTS, chance.randint(1, 3))
    text, units = random_list(chance, points)
    words = [*WORDS, written(tmp_path / "p.csv", text)]
    for _ in range(3):
        if (done := run(*words)).status:
            done.refused("p.csv")
            message = done.err.splitlines()[-1]
            columns = re.search(r"(--\w+-column [\d,]+ ?)+", message)
            words += (
                shlex.split(columns[0])
                if columns
                else next((k, v) for k, v in units.items() if k in message)
            )
    assert done.status == 0, text + done.err
    found = [float(row[-1]) for row in list(csv.reader(done.out.splitlines()))[1:]]
    assert found == pytest.approx([1234.5 - point[2] for point in points], abs=0.0011), text


@pytest.fixture
def heights(run, tmp_path):
    return lambda text, *options: run(*WORDS, written(tmp_path / "p.csv", text), *options)


@pytest.mark.parametrize(
    "text, options",
    [
        (
            "a,b,HeightFt\n0,0,328.084",
            ["--latitude-column", 1, "--longitude-column", 2, "--height-column", 3],
        ),
        ("lat,lon,h\n0,0,328.084 ft", []),
        ("lat,lon,h\ndeg,deg,ft\n0,0,328.084", []),
        ("lat,lon,h,place\n0,0,100,Ft Collins", []),
        ("lat,lon,Depth (m)\n0,0,-100", ["--height-column", 3]),
        ("lat,lon,h (NAD83),h_sigma\n0,0,100,1", []),
        ("%  GPST  latitude(deg) longitude(deg) height(m) Q\n2312 378000.0 0.0 0.0 100.0 1", []),
        (
            "%  GPST ,latitude(deg),longitude(deg),height(m)\n2024/05/02 09:00:00.0, 0.0, 0.0, "
            "100.0",
            [],
        ),
        (
            "%  UTC latitude(d'\") longitude(d'\") height(m)\n2024/05/02 09:00:00.0 0 00 00.0 0 00 "
            "00.0 100.0",
            ["--latitude-column", "3,4,5", "--longitude-column", "6,7,8", "--height-column", 9],
        ),
    ],
)
def test_other_ways_to_say_100_metres_at_the_origin(heights, text, options):
    assert first_result(heights(text, *options)) == 82.838


@pytest.mark.parametrize(
    "text, words",
    [
        ("lat,Longitude (W),h\n1,-2,3", "either way"),
        ("lat,lon,h (fathoms)\n1,2,3", "--height-unit"),
        (
            "lat_deg,lat_min,lon_deg,lon_min,h\n47,7.4,8,30.7,3",
            "--latitude-column 1,2 --longitude-column 3,4",
        ),
        (
            "47 7 24.44 8 30 44.44 612.3",
            "--latitude-column 1,2,3 --longitude-column 4,5,6 --height-column 7",
        ),
        ("lat,ns,lon,ew,h\n4.6,N,74.1,O,3", "W for west"),
        ("lat lon side h\n4.6N 74.1 Oeste 3", "W for west"),
        ("A1 47.1 8.5 612.3", "--latitude-column 2"),
        ("# angles in gon\nlat,lon,h\n1,2,3", "--angle-unit"),
        ("lat,lon,h\n1,2," + "9" * 5_000_000, "longer than"),
    ],
    ids=lambda value: value[:30],
)
def test_a_doubt_is_named(heights, text, words):
    heights(text).refused(words)


def test_an_xyz_file_needs_its_order_stated(run, tmp_path):
    run(*WORDS, written(tmp_path / "a.xyz", "8.5 47.1 600")).refused(
        "--latitude-column 2 --longitude-column 1"
    )


def test_notices_say_how_a_list_was_read(heights):
    assert heights("0 0 100").err.count("column 1 as latitude, 2 as longitude, 3 as height") == 1
    assert heights("lat,lon,h\n0,0,100").err == ""
    for text in ("lat,lon,H\n0,0,100", "lat,lon,alt\n0,0,100 m Above Sea Level"):
        assert re.search("orthometric height H.*ellipsoid height h", heights(text).err)


def test_gaps_and_totals_are_no_points(heights):
    done = heights(
        "id,lat,lon,h\na,NaN,0,1\nb,0,n/a,1\n#N/A,#N/A,0,#DIV/0!\nd,0,0,100\nTotal,0,0,102\n"
    )
    assert [line.rpartition(",")[2] for line in done.out.splitlines()[1:]] == [
        "",
        "",
        "",
        "82.838",
        "",
    ]
    assert "like 2 more rows" in done.err and "line 6 sums up" in done.err


def test_a_long_cell_passes_through(heights):
    assert "x" * 200_000 in heights(f"lat,lon,h,note\n0,0,100,{'x' * 200_000}").out


@pytest.mark.parametrize("is_long", [False, True])
def test_a_file_is_written_as_its_input_was(heights, tmp_path, monkeypatch, is_long):
    monkeypatch.setattr(reader, "_WORTH_POLARS", 0 if is_long else 1 << 20)
    out = tmp_path / "out.csv"
    done = heights("n;lat;lon;h (ft)\n=1+1;0,0;0,0;328,084\n", "-o", out)
    assert out.read_text() == "n;lat;lon;h (ft);orthometric_height_m\n=1+1;0,0;0,0;328,084;82,838\n"
    assert done.out == "" and "formula" in done.err
    assert "formula" in heights("n\tlat\tlon\th\n@a\t0\t0\t100\n", "-o", out).err
    heights("lat\tlon\th\n0\t0\t100\n", "-o", out)
    heights("lat,lon,h\n0,0,100\n0,x,1", "-o", out).refused("line 3")
    assert out.read_text() == "lat\tlon\th\torthometric_height\n0\t0\t100\t82.838\n"
    heights("0 0 100", "-o", tmp_path / "p.csv").refused("is an input")


def workbook(path, *rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def test_a_workbook_is_a_list(run, tmp_path):
    path = workbook(
        tmp_path / "p.xlsx",
        ["Survey"],
        [],
        ["id", "Lat", "Lon", "h", "note"],
        ["@me", 0, 0.0, 100],
        ["b", 0, "#N/A", 1, "x"],
    )
    assert run(*WORDS, path).out.splitlines()[1:] == ["'@me,0,0,100,,82.838", "b,0,#N/A,1,x,"]
    run("geoid", "--model", path, 0, 0).refused("is a workbook")
    run("geoid", "--grid", path, 0, 0).refused("is a workbook")


def test_a_table_of_blocks_takes_what_a_list_takes(tmp_path):
    titles, units = ["South", "North", "West", "East", "Value", "Sigma"], ["deg"] * 4 + ["mGal"] * 2
    rows = [
        ["46°00′N", 47, "9 W", -8, 5.5, 1],
        [1, 2, 3, 4, "NaN", "n/a"],
        ["Total", "", "", "", 5.5, ""],
    ]
    found = read_block_means(workbook(tmp_path / "b.xlsx", titles, units, *rows), GRAVITY_ANOMALY)
    assert (*found.blocks.south, *found.blocks.west, *found.values) == (46, -9, 5.5)


def test_a_row_of_units_may_state_only_the_heights(run, tmp_path):
    path = written(tmp_path / "a.csv", "lat,lon,h\n-,-,ft\n0,0,1000\n")
    done = run("height", "--model", "EGM96", "--to", "orthometric", path)
    assert done.out.split()[1:] == ["0,0,1000,287.638"]  # 304.8 less NGA's 17.162


@pytest.mark.parametrize(
    "titles, metres, crs",
    [
        ("x (km),y (km)", 1000, "EPSG:32618"),
        ("easting_usft,northing_usft", 1200 / 3937, "EPSG:32618"),
        ("easting (m),northing (m)", 1, "EPSG:2263"),
        ("easting (ft),northing (ft)", 1200 / 3937, "EPSG:2263"),
    ],
)
def test_the_unit_in_a_projected_columns_title_is_applied(run, tmp_path, titles, metres, crs):
    x, y = (value / metres for value in pyproj.Proj(crs, preserve_units=False)(-74, 40.7))
    path = written(tmp_path / "a.csv", f"{titles}\n{x},{y}\n")
    row = run("datum", "--from", "WGS84", "--crs", crs, path).out.split()[-1].split(",")
    assert row[2:4] == ["40.70000000", "-74.00000000"]
