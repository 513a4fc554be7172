"""The calculator with hosts that fail, each on a loopback server of its own."""

import gzip

import numpy as np
import pytest
from calculator_support import (
    answer,
    as_list,
    ask,
    calculate,
    calculate_list,
    calculator_for,
    column,
    ignores_ranges,
    rough_values,
    served,
)

import geoidforge as gf


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return calculator_for(tmp_path_factory.mktemp("hosted"), rough_values((361, 721)))


@pytest.fixture(scope="module")
def right(grid):
    """The answer at 60°N 10°E. That is a node, and its row is near the end of the file."""
    return f"Geoid height N = {rough_values((361, 721))[60, 380]:.3f} m"


def status(code):
    return lambda host: host.begin(code, 0)


def hangs(host):
    host.server.go_on.wait()


def hangs_up(host):
    """The connection is closed without an answer."""


def stalls_halfway(host):
    host.part = None
    body = host.begin_as_asked()
    host.wfile.write(body[: len(body) // 2])
    host.server.go_on.wait()
    host.wfile.write(body[len(body) // 2 :])


def breaks_off(host):
    body = host.begin_as_asked()
    host.wfile.write(body[: len(body) // 3])


def breaks_off_without_ranges(host):
    host.part = None
    breaks_off(host)


def ends_early_without_a_length(host):
    host.begin(200, None)
    host.wfile.write(host.content[:5000])


def sends_a_page(host):
    host.begin(200, 20, Content_Type="text/html")
    host.wfile.write(b"<h1>Sign in now</h1>")


def has_a_smaller_grid(host):
    host.content = host.content[:-4]
    host.serve()


def has_a_grid_that_differs_in_one_node(host):
    at = 40 + 4 * (721 * 300 + 380) + 1
    host.content = host.content[:at] + bytes([host.content[at] ^ 1]) + host.content[at + 1 :]
    host.serve()


def sends_the_wrong_range(host):
    host.part = host.part and (host.part[0] - 4, host.part[1] - 4)
    host.serve()


def mislabels_the_range(host):
    if host.part:
        host.content = host.content[4:] + bytes(4)
    host.serve()


def sends_a_range_as_the_whole(host):
    if host.part:
        host.content, host.part = host.content[slice(*host.part)], None
    host.serve()


def refuses_ranges(host):
    (status(416) if host.part else ignores_ranges)(host)


def compresses(host):
    host.content, host.part = gzip.compress(host.content, 1), None
    host.serve(Content_Encoding="gzip")


def sends_ranges_of_the_compressed_file(host):
    host.content = gzip.compress(host.content, 1)
    host.part = host.part and (0, 999)
    host.serve(Content_Encoding="gzip")


def test_thousands_of_scattered_points_take_few_requests_and_no_byte_twice(page, grid):
    random = np.random.default_rng(3)
    latitudes, longitudes = random.uniform(-90, 90, 2000), random.uniform(-180, 180, 2000)
    with served(page, grid.parents[1]) as host:
        calculate_list(page, as_list([-60, 60], [0, 0]))
        assert len(host.sent) == 2 and sum(host.sent) == 2 * 20 * 721 * 4
        shown = calculate_list(page, as_list(latitudes, longitudes))
    assert len(host.requests) == 5 and sum(host.sent) == grid.stat().st_size - 40
    expected = gf.interpolate(gf.read_grid(grid), latitudes, longitudes)
    np.testing.assert_allclose(column(shown, "Geoid"), expected, rtol=0, atol=0.00055)


def test_many_separate_rows_are_fetched_in_sixteen_requests(page, tmp_path):
    grid = calculator_for(tmp_path, np.full((361, 5), 20.0), method="bilinear")
    with served(page, grid.parents[1]) as host:
        shown = calculate_list(page, as_list(range(-88, 89, 2), [0] * 89))
    assert len(host.requests) == 16 and set(column(shown, "Geoid")) == {20}


def test_a_whole_download_shows_its_progress_and_serves_later_questions(page, grid, right):
    with served(page, grid.parents[1], stalls_halfway) as host:
        ask(page, 70, 20)
        page.wait_for_selector("#received:text('521 kB of 1.0 MB')")
        assert page.evaluate("document.querySelector('progress').position") == pytest.approx(0.5)
        ask(page, 60, 10)
        host.go_on.set()
        assert answer(page) == right and page.is_hidden("#transfer")
        assert " = " in calculate(page, -60, 10)
    assert len(host.requests) == 1


@pytest.mark.parametrize(
    "fault, requests",
    [
        (compresses, 2),
        (sends_ranges_of_the_compressed_file, 2),
        (sends_the_wrong_range, 2),
        (mislabels_the_range, 2),
        (sends_a_range_as_the_whole, 2),
        (refuses_ranges, 2),
    ],
)
def test_bad_ranges_give_way_to_one_whole_download(page, grid, right, fault, requests):
    with served(page, grid.parents[1], fault) as host:
        assert calculate(page, 60, 10) == right
        assert " = " in calculate(page, -60, 10)
    assert len(host.requests) == requests


@pytest.mark.parametrize("fault, requests", [(status(503), 2), (breaks_off, 2), (hangs_up, 3)])
def test_a_passing_fault_is_overcome_unasked(page, grid, right, fault, requests):
    def once(host):
        host.server.fault = None
        fault(host)

    with served(page, grid.parents[1], once) as host:
        assert calculate(page, 60, 10) == right
    assert len(host.requests) == requests and host.requests[-1], "the last is for a range"


@pytest.mark.parametrize(
    "fault, words, requests",
    [
        (status(404), "status 404", 1),
        (status(500), "status 500", 3),
        (hangs_up, "does not answer", 3),
        (breaks_off, "broke off", 3),
        (breaks_off_without_ranges, "broke off", 1),
        (ends_early_without_a_length, "broke off", 1),
        (sends_a_page, "a web page", 1),
        (has_a_smaller_grid, "not this release's", 1),
        (has_a_grid_that_differs_in_one_node, "not this release's", 2),
    ],
)
def test_a_lasting_fault_is_named_and_asking_again_recovers(
    page, grid, right, fault, words, requests
):
    with served(page, grid.parents[1], fault) as host:
        shown = calculate(page, 60, 10)
        assert words in shown and " = " not in shown and len(host.requests) == requests
        assert page.is_visible("#file") and page.is_hidden("#transfer")
        host.fault = None
        page.click("button")
        assert answer(page) == right


@pytest.mark.parametrize("fault, progress", [(hangs, "0 kB of"), (stalls_halfway, "521 kB of")])
def test_a_silent_host_times_out_and_a_chosen_file_answers(page, grid, right, fault, progress):
    page.clock.install()
    with served(page, grid.parents[1], fault):
        ask(page, 60, 10)
        page.wait_for_selector(f"#received:text('{progress}')")
        page.clock.fast_forward(20_000)
        assert page.is_visible("#transfer")
        page.clock.fast_forward(11_000)
        assert "sent nothing for 30 seconds" in answer(page)
        page.set_input_files("#file", grid)
        assert answer(page) == right


def test_a_download_can_be_cancelled_and_begun_again(page, grid, right):
    with served(page, grid.parents[1], stalls_halfway) as host:
        ask(page, 60, 10)
        page.wait_for_selector("#received:text('521 kB of')")
        page.click("#cancel")
        assert "cancelled" in answer(page) and page.is_hidden("#transfer")
        host.fault = None
        page.keyboard.press("Enter")
        assert answer(page) == right


def test_the_text_grid_serves_where_the_host_has_no_gtx(page, tmp_path):
    def knows_only_text(host):
        (ignores_ranges if host.path.endswith(".txt") else status(404))(host)

    grid = calculator_for(tmp_path, np.full((5, 9), 20.0), suffixes=("gtx", "txt"))
    with served(page, grid.parents[1], knows_only_text):
        assert calculate(page, 60, 10) == "Geoid height N = 20.000 m"
