"""A producer states a geoid's frame and height system."""

from dataclasses import replace

import pyproj
import pytest

import geoidforge as gf
from geoidforge.errors import collected_notices
from geoidforge.geoids.identity import states_depths
from geoidforge.geoids.stated_references import frame_title, height_system_title, with_references
from geoidforge.grid.grid import Description
from geoidforge.model.conventions import Conventions

BARE = Description(Conventions())
NORWAY = ("ETRS89", "NN2000 height (EPSG:5941)")


def titles(about):
    return frame_title(about), height_system_title(about)


@pytest.mark.parametrize(
    ("frame", "system"),
    [
        ("EPSG:4937", "EPSG:5941"),
        ("4258", "5941"),
        ("etrs89", "NN2000"),
        ("EPSG:25832", "NN2000 height"),
        ("EPSG:4258+5941", None),
        (None, "EPSG:5942"),
        (pyproj.CRS(4937).to_wkt(), pyproj.CRS(5941).to_wkt()),
    ],
)
def test_every_way_to_name_them(frame, system):
    with collected_notices() as notices:
        assert titles(with_references(BARE, frame, system)) == NORWAY
    assert not notices


@pytest.mark.parametrize(
    ("frame", "system", "cause"),
    [
        ("5941", None, "Is this the height system"),
        ("NN2000", None, "Is this the height system"),
        (None, "EPSG:4937", "Is this the frame"),
        (None, "ETRS89", "Is this the frame"),
        (None, "EPSG:999999", "no code or definition"),
        (None, " ", "does not name"),
        (None, "Fitted EGM2008", "would be read as EGM2008 height"),
    ],
)
def test_the_wrong_kind_is_refused(frame, system, cause):
    with pytest.raises(gf.InputError, match=cause):
        with_references(BARE, frame, system)


def test_what_is_replaced_gets_a_notice_and_the_rest_is_kept():
    stated = replace(BARE, frame="EPSG:4258+5941")
    assert with_references(stated, None, None) == stated
    with pytest.warns(gf.Notice, match="ETRS89, and ITRF2014 takes its place"):
        assert titles(with_references(stated, "ITRF2014", None)) == ("ITRF2014", NORWAY[1])
    with pytest.warns(gf.Notice, match="'NN2000 height', and 'NN54 height' takes its place"):
        assert frame_title(with_references(stated, None, "NN54")) == "ETRS89"


def test_an_own_name_is_one_line_and_keeps_a_chart_datums_direction():
    with pytest.warns(gf.Notice):
        about = with_references(replace(BARE, height_system="EPSG:9287"), None, 'Zéro\n"2030"')
    assert height_system_title(about) == 'Zéro "2030"' and states_depths(about)


def test_a_model_takes_a_height_system_but_only_a_geocentric_frame(egm96):
    about = Description.of(egm96)
    with pytest.warns(gf.Notice, match="'EGM96 height', and 'Ours' takes its place"):
        assert titles(with_references(about, "ITRF2020", "Ours")) == ("ITRF2020", "Ours")
    with pytest.warns(gf.Notice, match="unchanged"):
        assert titles(with_references(about, "ETRS89", None))[1] == "EGM96 height (EPSG:5773)"
    for frame in ("NAD83(2011)", "MGI"):
        with pytest.raises(gf.InputError, match="geoidforge fit"):
            with_references(about, frame, None)
