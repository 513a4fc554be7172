"""What is too large is refused before the memory for it is taken."""

import gzip
import tracemalloc

import pytest
from support import written

HEADER = (
    "begin_of_head\nearth_gravity_constant 3.986e14\nradius 6378137\nmax_degree {}\nend_of_head\n"
)
GRID = (
    "M 01JAN01 GEOID_HEIGHTS METERS WGS_84 WGS_84 TIDE_FREE GLOBAL 90 -90 -180 180 0.010\nNotes\n"
)


@pytest.fixture
def refused(run, tmp_path):
    def refused(option, content, cause):
        path = written(tmp_path / "input", content)
        words = ["--model", "EGM84"] if option == "--points" else [0, 0]
        tracemalloc.start()
        try:
            run("geoid", option, path, *words).refused(path, cause)
            assert tracemalloc.get_traced_memory()[1] < 200e6
        finally:
            tracemalloc.stop()

    return refused


@pytest.mark.parametrize(
    "option, content, cause",
    [
        ("--model", HEADER.format(9_000_000), "limit of 6,000"),
        ("--model", HEADER.format(6001), "--max-degree 6000"),
        ("--model", HEADER.format(6000) + "2 0 1e-4 0\n", "cut short"),
        ("--model", "9000000 0 1e-4 0\n", "limit of 6,000"),
        ("--model", "begin_of_head\n" + "words\n" * 400_000, "header is longer"),
        ("--points", "1" * 9_000_000, "longer than 4 MiB"),
        ("--grid", GRID, "1,000,000,000"),
    ],
    ids=lambda value: value[:12],
)
def test_a_claim_beyond_a_limit(refused, option, content, cause):
    refused(option, content, cause)


@pytest.mark.parametrize("option", ["--model", "--grid", "--points"])
@pytest.mark.parametrize("unit", [b"\n", b"1 2\n"])
def test_a_small_gzip_that_unpacks_to_gigabytes(refused, option, unit):
    refused(option, gzip.compress(unit * 4_000_000) * 1000, "unpacks to more")


def test_a_grid_of_over_a_billion_nodes(run, tmp_path):
    words = "grid", "--model", "EGM84", "--spacing", 0.25, "-o", tmp_path / "g.nc"
    run(*words).refused("1,000,000,000")
