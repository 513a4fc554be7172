"""What the calculator makes of typed and pasted text, and the table that it gives back."""

import csv
import io
import re
import tomllib

import numpy as np
import pytest
from calculator_support import (
    answer,
    calculate,
    calculate_list,
    calculator_for,
    column,
    open_from_disk,
    served,
    submit_each,
)
from support import ROOT, written

SPELLINGS = tomllib.loads((ROOT / "tests" / "data" / "spellings.toml").read_text("utf-8"))
USUAL = {"latitude": "10.5", "longitude": "20.5", "height": "0"}
N = 20.0


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return calculator_for(tmp_path_factory.mktemp("level"), np.full((5, 9), N))


@pytest.fixture(scope="module")
def opened(browser, grid):
    """One page for the many cases that only read."""
    page, errors = browser.new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    open_from_disk(page, grid)
    yield page
    page.close()
    assert not errors


def as_in_the_table(role, wrap=False):
    def near(value):
        return pytest.approx((value + 180) % 360 - 180 if wrap else value, abs=tolerance)

    tolerance = 0.00051 if role == "height" else 1e-5
    return {text: v if v == "refused" else near(v) for text, v in SPELLINGS[role].items()}


@pytest.mark.parametrize("role", SPELLINGS)
def test_the_command_reads_the_table_of_spellings(run, grid, role):
    found = {}
    for text in SPELLINGS[role]:
        done = run(
            "height", *(USUAL | {role: text}).values(), "--to", "orthometric", "--grid", grid
        )
        if done.status:
            done.refused()
            found[text] = "refused"
        else:
            value = float(done.out.split()[list(USUAL).index(role)])
            found[text] = value + N if role == "height" else value
    assert found == as_in_the_table(role, wrap=role == "longitude")


@pytest.mark.parametrize("role", SPELLINGS)
def test_the_fields_read_the_table_of_spellings(opened, role):
    answers = submit_each(opened, [USUAL | {role: text} for text in SPELLINGS[role]])
    found = {
        text: float(re.search(rf"{role} (?:h )?(-?[\d.]+)", shown["reading"])[1])
        if " = " in shown["result"]
        else "refused"
        for text, shown in zip(SPELLINGS[role], answers, strict=True)
    }
    assert found == as_in_the_table(role)


@pytest.mark.parametrize("role", SPELLINGS)
def test_a_list_reads_the_table_of_spellings(opened, role):
    rows = [USUAL, *({**USUAL, role: text.rstrip(",")} for text in SPELLINGS[role])]
    shown = calculate_list(opened, "\n".join(map("\t".join, [USUAL, *map(dict.values, rows)])))
    values = column(shown, "Ellipsoid" if role == "height" else role.title())[1:]
    found = {
        text: "refused" if row["Remark"] else value
        for text, row, value in zip(SPELLINGS[role], shown["rows"][1:], values, strict=True)
    }
    assert found == as_in_the_table(role)


@pytest.mark.parametrize("written_so, plain", [("1,234", "1.234"), ("1.234", "1234")])
def test_beside_decimal_commas_the_point_is_in_doubt(opened, run, grid, written_so, plain):
    done = run("height", "10,5", "20,5", written_so, "--to", "orthometric", "--grid", grid)
    shown = calculate(opened, "10,5", "20,5", written_so)
    if "," in written_so:
        assert done.out.endswith(" -18.766\n") and "H = -18.766 m" in shown
    else:
        done.refused(f"as {plain} or as 1,234")
        assert f"as {plain} or as 1,234" in shown


@pytest.mark.parametrize(
    "text, height",
    [
        ("38.625, -90.225", None),
        ("38.625,-90.225", None),
        ("(38.625, -90.225)", None),
        ("38.625 -90.225 100", 100),
        ("38.625\t-90.225\t100\t", 100),
        ("38.625, -90.225 100 ft", 30.48),
        ("38,625, -90,225", None),
        ("38,625; -90,225; 100,125", 100.125),
        ("38,625 -90,225", None),
        ("38°37'30.0\"N 90°13'30.0\"W", None),
        ("38° 37′ 30″ N, 90° 13′ 30″ W", None),
        ("38 37 30 N 90 13 30 W 100", 100),
        ("N 38° 37.500' W 090° 13.500'", None),
    ],
)
def test_one_field_takes_a_whole_position(opened, text, height):
    (shown,) = submit_each(opened, [{"longitude": "", "height": "", "latitude": text}])
    assert re.search(r"latitude 38.625° .* longitude -90.225° ", shown["reading"]), shown
    assert shown["result"].endswith(f"H = {height - N:.3f} m" if height else "N = 20.000 m")


@pytest.mark.parametrize(
    "latitude, longitude, height, words",
    [
        ('38°41.4"', "7", "", "seconds but no minutes"),
        ("38,5", "", "", "The longitude is missing"),
        ("38 37 30", "", "", "more than one way"),
        ("38,5,90,2", "", "", "more than one way"),
        ("12 38.5N 90.2W", "", "", "point's number"),
        ("38, -90", "7", "", "Empty the longitude"),
        ("38.5, -90.2", "7", "", "Empty the longitude"),
        ("38.5, -90.2, 100", "", "50", "two heights"),
        ("120.5, 35.5", "", "", "swapped"),
        ("90.2W 38.5N", "", "", "swapped"),
        ("4249361", "738321", "", "projected"),
    ],
)
def test_a_doubtful_position_is_refused_with_the_reason(opened, latitude, longitude, height, words):
    fields = {"latitude": latitude, "longitude": longitude, "height": height}
    assert words in submit_each(opened, [fields])[0]["result"]


def read_as(shown):
    titles = [t for t in shown["titles"] if t.startswith(("Latitude (°", "Longitude (°", "Ellip"))]
    return np.transpose([column(shown, title) for title in titles]).tolist()


POINTS = [[38.625, -90.225, 100.125], [-14.5, 30.25, 30.48]]
LISTS = [
    "38.625\t-90.225\t100.125\r\n\t\t\r\n\r\n-14.5\t30.25\t30.48\r\n",
    "38,625;-90,225;100,125\n;;\n-14,5;30,25;30,48",
    "38,625 -90,225 100,125\n-14,5 30,25 30,48",
    "38.625, -90.225, 100.125, by the river\n-14.5, 30.25, 100 ft",
    "38.625|-90.225|100.125\n-14.5|30.25|30.48",
    "  38 37 30 N   90 13 30 W  100.125\n  14 30 00 S   30 15 00 E  100 ft",
    "Gateway Arch 38.625 -90.225 100.125\nB2 -14.5 30.25 30.48",
    "#1\t38.625\t-90.225\t100.125\n#2\t-14.5\t30.25\t30.48",
    "1001,38.625,-90.225,100.125\n1002,-14.5,30.25,30.48",
    '"Arch, ""St. Louis""","38,625","-90,225","100,125"\n"two\nlines","-14,5","30,25","30,48"',
    '"Arch\t38°37\'30"N\t90°13\'30"W\t100.125\nB\t14°30\'00"S\t30°15\'00"\t30.48',
    "\ufeffLongitude,Latitude,h\n-90.225,38.625,100.125\n30.25,-14.5,30.48",
    "id,X,Y,Z,sigma\n1,-90.225,38.625,100.125,0.1\n2,30.25,-14.5,30.48,0.1",
    "Nr;Höhe [m];Länge;Breite\n1;100,125;-90,225;38,625\n2;30,48;30,25;-14,5",
    "Survey of May\n# lat lon h\n38.625 -90.225 100.125\n# second day\n-14.5 30.25 30.48",
    "name lat (deg) lon (deg) h (m)\nSt Louis 38.625 -90.225 100.125\nB -14.5 30.25 30.48",
    "lat, lon, h\n38.625\t-90.225\t100.125\n-14.5\t30.25\t30.48",
    "lat,lon,h\n38.625,-90.225,100.125\nlat,lon,h\n-14.5,30.25,30.48",
    "lat,lon,H,h\n38.625,-90.225,1,100.125\n-14.5,30.25,2,30.48",
    "lat,lon,Ellipsoid height (ft)\n38.625,-90.225,328.4941\n-14.5,30.25,100",
    "lat,lon,height\ndeg,deg,ft\n38.625,-90.225,328.4941\n-14.5,30.25,100",
    "Lat (DMS),Lon (positive west),h\n38°37'30\",90.225,100.125\n14 30 S,-30.25,30.48",
]


@pytest.mark.parametrize("text", LISTS)
def test_a_list_is_read_as_it_is_meant(opened, text):
    shown = calculate_list(opened, text, order="", kind="ellipsoid")
    assert shown["result"] == "Results for 2 rows.", shown
    assert read_as(shown) == POINTS
    assert column(shown, "Orthometric").tolist() == [80.125, 10.48]


def test_feet_in_a_column_of_survey_feet_are_survey_feet(opened):
    text = "lat,lon,h (US ft)\n1.5,2.5,3937\n1.5,2.5,3937 ft"
    shown = calculate_list(opened, text, order="", kind="ellipsoid")
    assert column(shown, "Orthometric").tolist() == [1200 - N] * 2


def test_a_cells_hemisphere_outranks_the_direction_in_its_title(opened):
    text = "lat,lon (W)\n1.5,2.5\n1.5,2.5W\n1.5,2.5E"
    shown = calculate_list(opened, text, order="", kind="ellipsoid")
    assert read_as(shown) == [[1.5, -2.5], [1.5, -2.5], [1.5, 2.5]]


def test_a_list_needs_no_heights(opened):
    for text in ("10 20\n11 21", "A,10,20\nB,11,21", "10;20;church\n11;21;mill"):
        shown = calculate_list(opened, text, order="")
        assert read_as(shown) == [[10, 20], [11, 21]] and shown["titles"][-1].startswith("Geoid")


NAMED = "name latitude longitude height"


@pytest.mark.parametrize(
    "text, words, order, first",
    [
        ("1,38.5,-90.2\n2,39.5,-91.2", "may number the points", NAMED, [38.5, -90.2]),
        ("N1 38.5 9.2\nN7 39.5 9.2", "may number the points", NAMED, [38.5, 9.2]),
        ("12:30:00,38.5,9.2", "may be the time", NAMED, [38.5, 9.2]),
        ("7,38.5,9.2,100", "may number the points", NAMED, [38.5, 9.2, 100]),
        ("38.5,9.2,100,0.02", "more numbers", "latitude longitude height", [38.5, 9.2, 100]),
        ("80.5,9\n100.5,9\n120.5,9", "may come first", "longitude latitude height", [9, 80.5]),
        ("EPSG:4326\n9.5 48.5", "may come first", "longitude latitude height", [48.5, 9.5]),
        ("Nr;B;L\n1;48,5;9,2", "names no latitude", NAMED, [48.5, 9.2]),
    ],
)
def test_choosing_the_order_settles_a_doubt(opened, text, words, order, first):
    refused, settled = submit_each(opened, [{"list": text, "order": ""}, {"order": order}])
    assert words in refused["result"] and "Columns of the list" in refused["result"]
    assert not refused["rows"] and read_as(settled)[0] == first


@pytest.mark.parametrize(
    "text, words",
    [
        ("38,5,9,2\n39,5,9,4", "commas are also decimal signs"),
        ("38 37 30 90 13 30", "stand apart"),
        ("lat,NS,lon,EW\n38.5,N,90.2,W", "columns of their own"),
        ("lat,lon,side\n38.5,90.2,W", "columns of their own"),
        ("4.6 N 74.1 O\n4.7 N 74.1 O", "columns of their own"),
        ("lat,min,lon,min\n38,30,90,12", "columns of their own"),
        ("lat,lon,latitude\n1,2,3", "may be the latitude"),
        ("lat,lon,height,elevation\n1,2,3,4", "may be the height"),
        ("lat,lon,h (yd)\n1,2,3", "is not clear"),
        ("lat,lon,h,unit\n1,2,3,ft", "speaks of feet"),
        ("# heights in feet\n1.5,2.5,3", "speaks of feet"),
        ("# angles in gon\n1.5,2.5,3", "other angles"),
        ("lat,lon,Height above sea level\n1,2,3", "not the kind of height"),
        ("lat,lon", "no rows"),
        ("lat,lon\n1.5,2.5\nlon,lat\n2.5,1.5", "Line 3 is a header"),
    ],
)
def test_a_list_with_two_readings_is_refused(opened, text, words):
    shown = calculate_list(opened, text, order="", kind="ellipsoid")
    assert words in shown["result"] and not shown["rows"]


@pytest.mark.parametrize("row", ["40.4 N 3.7 O", "40.4 3.7 West"])
def test_a_hemisphere_that_stands_apart_in_one_row_is_not_passed_over(opened, row):
    shown = calculate_list(opened, f"41.4 N 2.2 E\n41.5 N 2.1 E\n{row}", order="", kind="ellipsoid")
    assert "2 of 3 rows" in shown["result"] and "hemisphere" in str(shown["rows"][2])


@pytest.mark.parametrize(
    "header, good, bad, words",
    [
        ("name,lat,lon,h", "A,1.5,2.5,30", "B,95,2.5,30", "outside -90 to 90"),
        ("name,lat,lon,h", "A,1.5,2.5,30", "B,#N/A,2.5,30", "latitude is missing"),
        ("name,lat,lon,h", "A,1.5,2.5,30", "B,1.5", "longitude is missing"),
        ("name,lat,lon,h", "A,1.5,2.5,30", "B,1.5,2.5,1,030.5", "5 cells"),
        ("name,lat,lon,h", "A,1.5,2.5,30", 'B,1.5,2.5,"1,030"', "two ways"),
        ("name,lat,lon,h", "A,1.5,2.5,30", "B,1.5,2.5,-9999", "fill value"),
        ("id lat lon h", "1 1.5 2.5 30", "1.5 2.5 30", "3 cells"),
        ("lat (DD.MMSS),lon,h", "1°30',2.5,30", "1.3000,2.5,30", "one number"),
        ("lat,lon (W),h", "1.5,2.5E,30", "1.5,-2.5,30", "negative under"),
        ("", "1.5\t2.5\t30", "1.5x\t2.5\t30", "not a latitude"),
        ("", "1.5,2.5,30", "1,5, 2", "decimal sign"),
        ("", "A 1.5 2.5 30", "BM 12 1.5 2.5", "part of the name"),
        ("", "A 1.5 2.5 30", "1.5 2.5 30", "3 cells"),
    ],
)
def test_a_bad_row_says_why_and_spoils_no_other(opened, header, good, bad, words):
    shown = calculate_list(opened, "\n".join([header, good, bad, good]), order="", kind="ellipsoid")
    assert shown["result"] == "Results for 2 of 3 rows. See the remark on line 3."
    assert words in shown["rows"][1]["Remark"]
    np.testing.assert_array_equal(column(shown, "Orthometric"), [10, np.nan, 10])


def test_a_first_row_without_a_position_is_no_header(opened):
    for first in ("A,,", "A,#N/A,#N/A"):
        shown = calculate_list(opened, f"{first}\nB,1.5,2.5", order="")
        assert shown["result"] == "Results for 1 of 2 rows. See the remark on line 1."


def paste(page, text):
    page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
    page.focus("#latitude")
    page.keyboard.press("ControlOrMeta+V")


def test_what_is_pasted_in_the_first_field_replaces_the_former_input(page, grid):
    with served(page, grid.parents[1]):
        page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        calculate(page, 1, 2)
        paste(page, "38.625, -90.225")
        page.keyboard.press("Enter")
        assert " = " in answer(page) and "longitude -90.225°" in page.inner_text("#reading")
        paste(page, "10.5\t20.5\n11.5\t21.5\n")
        page.click("button")
        assert answer(page) == "Results for 2 rows."


def test_the_table_is_copied_and_saved_with_the_users_text_as_text(page, grid, run, tmp_path):
    names = ["=1+1", "@SUM(A1)", "-A1", '<img src=x onerror="throw 1">', "Süd; a,b"]
    rows = [f"{name}\t1,5\t-2,5\t30,25\tkept" for name in names]
    with served(page, grid.parents[1]):
        page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        shown = calculate_list(page, "\n".join(["+name\tlat\tlon\th\tnote", *rows]))
        assert [row["+name"] for row in shown["rows"]] == names and not page.locator("img").count()
        page.click("#copy")
        page.wait_for_selector("#copied:text('Copied')")
        copied = page.evaluate("navigator.clipboard.readText()")
        with page.expect_download() as download:
            page.click("#save")
        saved = download.value.path().read_text("utf-8-sig")
    assert download.value.suggested_filename == "TEST_heights.csv"
    for text, separator in ((copied, "\t"), (saved, ";")):
        header, *table = csv.reader(io.StringIO(text), delimiter=separator)
        assert header[:3] == ["Line", "'+name", "note"]
        assert [row[1] for row in table] == [*(f"'{name}" for name in names[:3]), *names[3:]]
        assert table[0][2:] == ["kept", "1,50000000", "-2,50000000", "30,250", "20,000", "10,250"]
    again = run("height", written(tmp_path / "a.csv", saved), "--to", "orthometric", "--grid", grid)
    assert again.out.endswith(",10.250\n")


def test_a_list_with_errors_fits_a_telephone(page, grid):
    page.set_viewport_size({"width": 320, "height": 600})
    open_from_disk(page, grid)
    calculate_list(page, f"name,lat,lon,h\n{'x' * 80},-38.5,-170.5,1000\nB,{'9' * 80},1,1")
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    assert page.eval_on_selector("#rows", "(rows) => rows.scrollWidth <= rows.clientWidth")
