"""Other columns may say what a list's heights are.

The right values are PROJ's. At 50° N, 8° E, EGM96's geoid height is 48.497 m.
"""

import re

import pytest
from support import written

UP = "height", "--model", "EGM96", "--to", "ellipsoid"
DOWN = "height", "--model", "EGM96", "--to", "orthometric"


@pytest.fixture
def listed(tmp_path):
    def write(titles, *rows):
        text = f"lat,lon,{titles}\n" + "".join(f"50,8,{row}\n" for row in rows)
        return written(tmp_path / "points.csv", text)

    return write


def result(done):
    assert done.status == 0, done.err
    return pytest.approx(float(done.out.splitlines()[1].split(",")[-1]), abs=0.0011)


@pytest.mark.parametrize(
    "words, titles, cells, cause",
    [
        (DOWN, "elevation,vertical_datum", "100,NAVD88", "orthometric already"),
        (DOWN, "elevation,VDatum", "100,North American Vertical Datum of 1988", "already"),
        (DOWN, "z,vertical_crs", "100,EPSG:5703", "orthometric already"),
        (DOWN, "alt,AltitudeType", "100,AMSL", "orthometric already"),
        (DOWN, "height,heightMode", "100,EGM96", "already has"),
        (DOWN, "ellipsoid height,vertical datum", "100,NAVD88", "contradicts"),
        (DOWN, "elev,elev_datum", "100,ASSUMED", "not understood"),
        (UP, "alt,alt_datum_cd", "100,NGVD29", "another geoid"),
        (UP, "Elevation,CS name", "100,ETRS89 / UTM zone 32N + DHHN2016 height", "another geoid"),
        (UP, "z,datum", "100,MLLW", "another geoid"),
        (UP, "h,H,vertical_datum", "0,100,NAVD88", "another geoid"),
        (UP, "height,height_type", "100,ellipsoidal", "already has"),
    ],
)
def test_a_column_that_names_other_heights_is_heeded(run, listed, words, titles, cells, cause):
    refused = run(*words, path := listed(titles, cells))
    refused.refused(cause)
    advice = re.search(r"--crs [\w:+]+", refused.err)[0].split()
    assert result(run(*words, path, *advice)) == (148.497 if words is UP else 51.503)


@pytest.mark.parametrize(
    "words, titles, cells, height",
    [
        (UP, "elevation,vertical_datum", "100,EGM96", 148.497),
        (UP, "elevation,vertical_datum", "100,MSL", 148.497),
        (UP, "elevation,vertical_datum", "100,Unknown", 148.497),
        (UP, "elevation,vertical_datum", "100,", 148.497),
        (UP, "elevation,vertical_datum", "100,WGS84", 148.497),
        (DOWN, "elevation,vertical_datum", "100,WGS 84", 51.503),
        (DOWN, "h,H,vertical_datum", "100,53,NAVD88", 51.503),
        (DOWN, "Ellipsoidal height,Elevation,Vertical datum", "100,53,LOCAL", 51.503),
        (UP, "height,datum", "100,WGS84 ellipsoid", 148.497),
        (DOWN, "height,datum", "100,NAD83", 51.503),
        (DOWN, "Höhe,Datum", "100,12. Mai 2020", 51.503),
        (DOWN, "alt,AltitudeType", "100,RtkAlt", 51.503),
        (UP, "z,altitudeMode", "100,clampToGround", 148.497),
        (UP, "elevation,depth,depth_unit,depth_datum", "100,5,cm,MLLW", 148.497),
        (DOWN, "height,Antenna height units", "100,cm", 51.503),
        (DOWN, "altitude,height_agl", "100,30", 51.503),
        (UP, "depth,depth_units", "3000,cm", 18.497),
        (UP, "Sounding,unit", "3000,cm", 18.497),
        (UP, "elevation,rainfall,unit", "100,5,mm", 148.497),
        (UP, "elevation,unit", "100,Navajo Fm", 148.497),
        (UP, "elevation,vertical_datum", "100,Geoid", 148.497),
        (DOWN, "Ellipsoidal height,CS name", "100,ETRS89 + DHHN2016 height", 51.503),
        (UP, "Elevation,CS name", "100,NAD83(2011) / UTM zone 14N", 148.497),
    ],
)
def test_ordinary_lists_are_converted(run, listed, words, titles, cells, height):
    assert result(run(*words, listed(titles, cells))) == height


@pytest.mark.parametrize("title", ["Ground elevation", "Height relative to MSL", "Takeoff alt"])
def test_the_height_of_the_ground_is_not_one_above_it(run, listed, title):
    assert result(run(*UP, listed(title, "100"), "--height-column", 3)) == 148.497


@pytest.mark.parametrize(
    "titles, cells",
    [
        ("altitude(m),altitudemode", "100,0"),
        ("altitude(m),heading(deg),curvesize(m)", "100,0,0.2"),
        ("z,altitudeMode", "100,relativeToGround"),
        ("height,heightMode", "100,relativeToStartPoint"),
        ("alt,alt_frame", "100,Relative"),
        ("alt (m AGL)", "100"),
        ("height_above_takeoff(meters)", "100"),
        ("RelativeAltitude", "100"),
    ],
)
def test_heights_above_the_ground_or_take_off_are_refused(run, listed, titles, cells):
    words = *DOWN, listed(titles, cells), "--height-column", 3
    run(*words).refused("from the ground, a take-off point", "--crs +4979")
    assert result(run(*words, "--crs", "+4979")) == 51.503


def test_rows_that_differ_are_refused(run, listed):
    run(*UP, listed("z,z_datum", "1,EGM96", "1,NAVD88")).refused("line 2", "line 3")
    run(*UP, listed("z,z_unit", "1,m", "1,ft")).refused("Split the list")
    assert result(run(*UP, listed("z,z_datum", "100,EGM96", ",NAVD88"))) == 148.497


@pytest.mark.parametrize("line", ["# Vertical datum: NAVD88", "Vertical Datum,NAVD88,"])
def test_a_datum_above_the_header_is_heeded(run, tmp_path, line):
    path = written(tmp_path / "a.csv", f"# Datum: NAD83\n{line}\nlat,lon,elev\n50,8,100\n")
    run(*DOWN, path).refused("NAVD88", "orthometric already")


def test_a_unit_that_is_not_converted_is_refused(run, listed):
    run(*UP, listed("depth,units", "10,fathoms")).refused("fathoms")


def test_depths_below_a_vessel_are_refused(run, listed):
    words = *UP, listed("Depth below transducer", "30"), "--height-column", 3
    run(*words).refused("a vessel", "--crs +5715")
    assert result(run(*words, "--crs", "+5715")) == 18.497


def under(sentence, title, folder):
    return written(folder / "points.csv", f"# {sentence}\nlat,lon,{title}\n50,8,100\n")


@pytest.mark.parametrize(
    "sentence, title, height",
    [
        ("Heights in centimetres", "z", 1),
        ("All elevations are given in mm above sea level.", "z", 0.1),
        ("Depths in metres", "depth", -100),
        ("Depths in metres", "height", 100),
        ("Heights in Bavaria", "z", 100),
        ("Antenna heights in centimetres", "z", 100),
    ],
)
def test_a_sentence_above_the_data_gives_the_unit(run, tmp_path, sentence, title, height):
    assert result(run(*UP, under(sentence, title, tmp_path))) == height + 48.497


@pytest.mark.parametrize(
    "sentence, title, cause",
    [
        ("Depths in metres", "z", "Title that column depth"),
        ("Depth unit: m", "z", "Title that column depth"),
        ("Depths in fathoms", "depth", "fathoms"),
        ("Soundings in metres below MLLW", "depth", "another geoid"),
        ("Heights in metres above the ellipsoid", "z", "already has"),
        ("Elevations in metres above ground", "z", "count from the ground"),
    ],
)
def test_a_sentence_that_names_other_heights_is_heeded(run, tmp_path, sentence, title, cause):
    run(*UP, under(sentence, title, tmp_path)).refused(cause)
