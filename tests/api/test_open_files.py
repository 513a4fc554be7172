"""A file is closed as soon as nothing refers to it: Windows cannot replace an open one."""

import gc

import psutil
import pytest

import geoidforge as gf


@pytest.fixture
def no_collector():
    gc.disable()
    yield
    gc.enable()


def test_a_look_up_that_gives_a_notice_leaves_its_grid_closed(run, tmp_path, no_collector):
    path = tmp_path / "alps.nc"
    gf.write_grid(gf.synthesize_grid(gf.read_model("EGM84"), 60, bounds=(48, 45, 5, 11)), path)
    assert "cells of the edge" in run("geoid", "--grid", path, "47.5", "8").err
    assert str(path) not in [file.path for file in psutil.Process().open_files()]
