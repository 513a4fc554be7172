"""The calculator, in a real browser."""

import re
import threading
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import pytest
from support import AWKWARD, EGM96_POINTS, written

import geoidforge as gf

PLACES = [(90, 0), (-90, 33), (89.99, 71), (-89.97, -120), (9.996, 179.754), (12, 180), (12, -180)]


@contextmanager
def served(folder, ranges=True):
    """A static host on loopback; gives its address and the size of each answer."""
    sent = []

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            content = (folder / unquote(self.path[1:])).read_bytes()
            wanted = ranges and re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
            self.send_response(206 if wanted else 200)
            if wanted:
                self.send_header("Content-Range", f"bytes {wanted[1]}-{wanted[2]}/{len(content)}")
                content = content[int(wanted[1]) : int(wanted[2]) + 1]
            self.send_header("Content-Type", self.guess_type(self.path))
            self.send_header("Content-Length", len(content))
            self.end_headers()
            sent.append(len(content))
            self.wfile.write(content)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", sent
        finally:
            server.shutdown()


def calculate(page, latitude, longitude, height=""):
    for field, value in (("latitude", latitude), ("longitude", longitude), ("height", height)):
        page.fill(f"#{field}", str(value))
    page.click("button")
    page.wait_for_function("!/^(Reading|$)/.test(document.getElementById('result').textContent)")
    return page.inner_text("#result")


def require_the_librarys_heights(page, path):
    grid = gf.read_grid(path)
    for latitude, longitude in [*PLACES, *EGM96_POINTS[:, :2]]:
        shown = re.fullmatch(r"Geoid height N = (\S+) m", calculate(page, latitude, longitude))
        assert abs(float(shown[1]) - gf.interpolate(grid, latitude, longitude)) < 0.00051


@pytest.fixture(params=["EGM96", AWKWARD])
def release(request, releases, small):
    return small if request.param == AWKWARD else releases / "EGM96"


def test_the_calculator_reads_little_and_matches_the_library(page, release):
    path = min(release.glob("grids/*.[gt][tx][xt]"))
    with served(release) as (address, sent):
        page.goto(f"{address}/calculator.html")
        require_the_librarys_heights(page, path)
    rows = gf.read_grid(path).shape[0]
    assert max(sent[1:]) < 21 / rows * path.stat().st_size


def test_the_calculator_fetches_the_grid_once_where_ranges_are_ignored(page, releases):
    with served(releases / "EGM96", ranges=False) as (address, sent):
        page.goto(f"{address}/calculator.html")
        assert "H = 82.838 m" in calculate(page, 0, 0, 100)
        page.select_option("#kind", "orthometric")
        assert "h = 100.000 m" in calculate(page, 0, 0, "82,8384")
        assert "-31.629" in calculate(page, "38° 37′ 41.358″ N", "−90,220845")
        for bad in (("120", "35"), ("", "1"), ("10 61", "1"), ("-5 S", "1"), ("1", "1", "1,234")):
            assert " = " not in calculate(page, *bad)
    assert len(sent) == 2


def test_from_disk_the_calculator_asks_for_the_right_file(page, releases, tmp_path):
    grid = releases / "EGM84" / "grids" / "EGM84_geoid_height.gtx"
    page.goto((releases / "EGM84" / "calculator.html").as_uri())
    assert page.is_visible("#file") and "Choose the grid" in calculate(page, 1, 2)
    page.set_input_files("#file", written(tmp_path / grid.name, bytes(grid.stat().st_size)))
    assert "not this release's" in calculate(page, 1, 2)
    for path in (grid, grid.with_suffix(".txt")):
        page.set_input_files("#file", path)
        require_the_librarys_heights(page, path)
