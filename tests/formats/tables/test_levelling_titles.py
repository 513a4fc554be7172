"""The titles that lists of bench marks have in the wild."""

import pytest
from support import written

import geoidforge as gf
from geoidforge.errors import collected_notices
from geoidforge.formats.tables.ground_lists import GroundColumns, GroundList


def read(folder, titles, rows="45,10,150,100\n46,11,250,210", **wanted):
    with collected_notices() as notices:
        path = written(folder / "marks.csv", f"{titles}\n{rows}\n")
        return GroundList(path, GroundColumns(**wanted)).points, notices


@pytest.mark.parametrize(
    "titles",
    [
        "lat,lon,h (m),HN (m)",
        "B,L,h,H*",
        "fi (deg),lambda (deg),hel,Hnorm",
        "Latitude,Longitude,H-ell,H-orto",
        "lat,lon,hGPS,Hort",
        "lat,lon,Altura elipsoidal (m),Altura ortométrica (m)",
        "Latitude (°) SIRGAS at epoch,Longitude (°) SIRGAS at epoch,h (m) SIRGAS,H (m) Imbituba",
        "lat_deg_etrs,lon_deg_etrs,h_m_etrs,H_m_trieste",
        "lat,lon,Ellipsoidal height (m) from GNSS,Normal height (m) Baltic system",
        "lat,lon,h (m) above the ellipsoid,H (m) above the geoid",
    ],
)
def test_the_columns_are_known_by_their_titles(tmp_path, titles):
    points, _ = read(tmp_path, titles)
    assert [*points.latitude, *points.longitude] == [45, 46, 10, 11]
    assert list(points.values["ellipsoid_height"]) == [150, 250]
    assert list(points.values["levelled_height"]) == [100, 210]


def test_a_unit_counts_although_words_follow_it(tmp_path):
    points, _ = read(tmp_path, "Lat (gon) NTF,Lon (gon) NTF,h (m) GNSS,HN (ft) as published")
    assert points.latitude[0] == pytest.approx(40.5)
    assert points.values["levelled_height"][0] == pytest.approx(30.48)
    rows = "45,10,150,980500000\n46,11,250,980600000"
    points, _ = read(tmp_path, "lat,lon,Height (m) Trieste,g (µGal) IGSN71", rows, kind="gravity")
    assert list(points.values["gravity"]) == [980_500, 980_600]


@pytest.mark.parametrize(
    "titles",
    [
        "Latitude (deg) geocentric,lon,h,H",
        "lat,lon,h (m),Normal height (m) error",
        "lat,lon,h (m),H (m) above ground",
    ],
)
def test_words_that_make_it_another_value_are_not_passed_over(tmp_path, titles):
    with pytest.raises(gf.InputError):
        read(tmp_path, titles)


def test_a_title_of_normal_heights_points_to_the_option(tmp_path):
    assert "--normal-heights" in read(tmp_path, "lat,lon,h (m),HN (m)")[1][0]
    assert read(tmp_path, "lat,lon,h (m),HN (m)", are_normal=True)[1] == []
    assert read(tmp_path, "lat,lon,h (m),H (m)")[1] == []


def test_titles_of_several_words_stand_over_columns_that_are_lined_up(tmp_path):
    titles = "Station   Latitude  Longitude  Levelled height  H-ell    Geoid height"
    rows = "A1        45        10         100              150      50\nB 46 11 210 250 40"
    points, _ = read(tmp_path, titles, rows)
    assert list(points.values["levelled_height"]) == [100, 210]
    assert list(points.values["ellipsoid_height"]) == [150, 250]
