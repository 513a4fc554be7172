import csv
import os
import pty
import subprocess

import pytest
from support import COMMAND, written

from geoidforge.formats.tables import reader


@pytest.fixture
def heights(run, tmp_path):
    def heights(text, *options):
        path = written(tmp_path / "p.csv", text)
        return run("height", "--model", "EGM96", "--to", "orthometric", "--points", path, *options)

    return heights


# NGA's test point, where N = -2.966, at an ellipsoid height of 1234.5 m.
@pytest.mark.parametrize(
    "text",
    [
        "-14.621217 305.021114 1234.5",
        "-14,621217;-54,978886;1234,5",
        "-14,621217\t-54,978886\t1234,5",
        "-14,621217 -54,978886 1234,5",
        'lat,lon,h\n"-14,621217","-54,978886","1234,5"',
        "Day 3, 2019\n\nHöhe [m];LONGITUDE (°E);Lat_deg\n1234,5;−54,978886;−14,621217",
        "sep=;\nlat;lon;h\n-14.621217;-54.978886;1234.5;;",
        "# lat lon h\n-14.621217 -54.978886 1234.5\n# end",
        "x,y,z\n-54.978886,-14.621217,1234.5",
        "lat,lon,H,h\n-14.621217,-54.978886,7,1234.5",
        "lat,lon,height (km)\n-14.621217,-54.978886,1.2345",
        "lat,lon,height\ndeg,deg,km\n-14.621217,-54.978886,1.2345",
        "lat;lon;h\n-14,621217;-54,978886;1.234,5",
        "lat;lon;h\n-14.621217;-54.978886;1,234.5",
        "lat;lon;h\n-14,621217;-54,978886;1 234,5",
        "lat;lon;h\n14°37′16.381″S;54°58′43.99″W;1234.5 m",
        "14 37 16.381 S 54 58 43.99 W 1234.5",
        "S14:37:16.381,W054:58:43.99,1234.5",
        "lat,lon,h\n－１４.621217,-54.978886,1234.5",
    ],
)
def test_a_list_as_people_save_it(heights, text):
    done = heights(text)
    assert [row[-1] for row in csv.reader(done.out.splitlines())] == [
        "orthometric_height",
        "1237.466",
    ], done.err


@pytest.mark.parametrize(
    "text, words",
    [
        ("north,east,h\n1,2,3", ["line 1", "--latitude-column"]),
        ("lat,latitude,lon,h\n1,1,2,3", ["may be the latitude"]),
        ("38,5,-90,25,100,5", ["decimal commas"]),
        ('lat,lon,h\n1.5,2.5,"1,234"', ["line 2", "thousands"]),
        ("lat,lon,h\n1,2,3\n1,two,3", ["line 3", "'two'"]),
        ("lat,lon,h\n1,2,3\n\n120,35,3", ["line 4", "swapped"]),
        ("lat,lon,h\n1,2,3\n1,2", ["line 3", "2 cells"]),
        ("lat,lon,h\n1,2,inf", ["line 2"]),
        ("lat,lon,h\n10 61 0 N,2,3", ["line 2", "below 60"]),
        ("lat,ns,lon,ew,h\n1,S,2,W,3", ["hemispheres"]),
        ("lat,lon\n1,2", ["--height-column"]),
        ("", ["no points"]),
    ],
)
def test_a_bad_or_ambiguous_list_names_the_cause(heights, text, words):
    heights(text).refused("p.csv", *words)


def test_columns_can_be_named(heights):
    done = heights(
        "a,b,c\n100,0,0", "--latitude-column", "B", "--longitude-column", 3, "--height-column", "a"
    )
    assert done.out == "a,b,c,orthometric_height\n100,0,0,82.838\n"


def test_a_row_with_an_empty_cell_keeps_its_place(heights):
    done = heights("id,lat,lon,h\n007,,0,100\n008,0,0,100\n")
    assert done.out.splitlines()[1:] == ["007,,0,100,", "008,0,0,100,82.838"]
    assert done.status == 0 and "line 2 has an empty cell" in done.err


@pytest.mark.parametrize("height, warned", [(17, True), (18, False), (100_100, True)])
def test_a_height_outside_the_validity_range_is_only_warned_of(heights, height, warned):
    done = heights(f"0 0 {height}")
    assert done.status == 0 and ("validity range" in done.err) == warned


def test_a_terminal_sees_progress():
    ours, theirs = pty.openpty()
    words = [*COMMAND, "geoid", "--model", "EGM84", "--points", "-"]
    subprocess.run(words, input=b"1 2\n3 4\n", stdout=subprocess.DEVNULL, stderr=theirs, check=True)
    assert b"2 done" in os.read(ours, 1000)


def test_another_code_page_can_be_named(heights):
    text = "name,lat,lon,h\nПулково,0,0,100\n".encode("cp1251")
    assert "--encoding" in heights(text).err
    assert "Пулково,0,0,100,82.838" in heights(text, "--encoding", "cp1251").out
    heights(text, "--encoding", "cyrilic").refused("not an encoding")


@pytest.mark.parametrize("separator", [",", ";", "\t", "  "])
def test_a_long_plain_list_gives_what_the_careful_reader_gives(heights, monkeypatch, separator):
    rows = [
        ("id", "lat", "lon", "h"),
        *((f"p{i}", i * 0.7 - 80, -i / 3, "1.7e1") for i in range(200)),
    ]
    text = "".join(
        separator.join(map(str, row)) + "\n" for row in [*rows, ("007", 0, "+0", 17.1614)]
    )
    bad = text + separator.join(["x", "120", "35", "0"])
    careful = heights(text), heights(bad)
    monkeypatch.setattr(reader, "_WORTH_POLARS", 0)
    monkeypatch.setattr(reader.Table, "_careful_chunks", None)
    assert (heights(text), heights(bad)) == careful and careful[0].out.endswith(",0.000\n")


@pytest.mark.parametrize("rows_after", [1, 600_000])  # The second passes the limit of a cell.
def test_a_quote_that_never_ends_is_refused_at_its_line(run, tmp_path, rows_after):
    rows = "name,lat,lon\n" + "a,10,20\n" * 200 + '"b,10,20\n' + "c,10,20\n" * rows_after
    outcome = run("geoid", "--model", "EGM84", written(tmp_path / "points.csv", rows))
    outcome.refused("points.csv, line 202", "quote")


@pytest.mark.parametrize(
    "text, option, parts, as_hemisphere",
    [
        ("lat,lon,side\n38.628155,90.220845,W\n", "--longitude-column", "2,3", "-31.629"),
        ("lat,side,lon\n23.617446,S,133.874712\n", "--latitude-column", "1,2", "15.868"),
    ],
)
def test_a_letter_beside_one_angle_is_not_passed_over(
    run, tmp_path, text, option, parts, as_hemisphere
):
    """The heights are those of NGA's test points."""
    path = tmp_path / "points.csv"
    path.write_text(text)
    run("geoid", "--model", "EGM96", path).refused(f"{option} {parts}", f"{option} {parts[0]}.")
    assert run("geoid", "--model", "EGM96", path, option, parts).out.endswith(f"{as_hemisphere}\n")
    as_code = run("geoid", "--model", "EGM96", path, option, parts[0])
    assert as_code.status == 0 and as_hemisphere not in as_code.out
