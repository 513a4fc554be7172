"""What the calculator's tests share: small releases, hosts on loopback, and a user's steps."""

import json
import re
import threading
from contextlib import contextmanager, suppress
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import numpy as np

from geoidforge.formats.grids.grid_formats import write_grid
from geoidforge.geoids.stated_references import with_references
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import GLOBE, Lattice
from geoidforge.model.conventions import Conventions
from geoidforge.release.calculator import write_calculator
from geoidforge.release.contents import products_at
from geoidforge.release.plain_accuracy import PlainAccuracy

ACCURACY = PlainAccuracy("About 0.04 m at 12 bench marks.", ["They were levelled twice."])


def rough_values(shape):
    """Nodes that differ by metres, so that any departure from the right method shows."""
    return np.random.default_rng(1).uniform(20, 24, shape)


def calculator_for(folder, values, bounds=GLOBE, suffixes=("gtx",), system=None, **stated):
    """Write a calculator with its grids, without a build. Return the first grid's path."""
    lattice = Lattice(*map(float, bounds), *values.shape)
    if lattice.wraps:
        values[:, -1] = values[:, 0]
    about = Description(Conventions(model_name="TEST"), **{"method": "spline"} | stated)
    grid = Grid(lattice, values, with_references(about, None, system))
    release = folder / "TEST"
    paths = [release / "grids" / f"TEST_geoid_height.{suffix}" for suffix in suffixes]
    paths[0].parent.mkdir(parents=True)
    for path in paths:
        write_grid(grid, path)
    write_calculator(grid, None, ACCURACY, products_at(release, paths), page_of(paths[0]))
    return paths[0]


def page_of(grid):
    return grid.parents[1] / "calculator.html"


def open_from_disk(page, grid):
    page.goto(page_of(grid).as_uri())
    page.set_input_files("#file", grid)


class StaticHost(SimpleHTTPRequestHandler):
    """Serves ranges. The server's `fault`, if it has one, answers for the grids instead."""

    def do_GET(self):
        self.content = (self.server.folder / unquote(self.path[1:])).read_bytes()
        wanted = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        self.part = wanted and (int(wanted[1]), int(wanted[2]) + 1)
        is_grid = self.path.startswith("/grids/")
        if is_grid:
            self.server.requests.append(self.part)
        with suppress(ConnectionError):  # The page hangs up on a bad answer.
            (self.server.fault if is_grid and self.server.fault else StaticHost.serve)(self)

    def begin(self, status, length, **headers):
        self.send_response(status)
        usual = {"Content_Type": self.guess_type(self.path), "Content_Length": length}
        for name, value in (usual | headers).items():
            if value is not None:
                self.send_header(name.replace("_", "-"), value)
        self.end_headers()

    def begin_as_asked(self, **headers):
        """Send the headers of the right answer, and return its body."""
        start, end = self.part or (0, len(self.content))
        if self.part:
            headers = {"Content_Range": f"bytes {start}-{end - 1}/{len(self.content)}"} | headers
        self.begin(206 if self.part else 200, end - start, **headers)
        return self.content[start:end]

    def serve(self, **headers):
        body = self.begin_as_asked(**headers)
        self.server.sent.append(len(body))
        self.wfile.write(body)

    def log_message(self, *_):
        pass


def ignores_ranges(host):
    host.part = None
    host.serve()


@contextmanager
def served(page, release, fault=None):
    """Open a release's calculator from a host on loopback, and give that server."""
    with ThreadingHTTPServer(("127.0.0.1", 0), StaticHost) as server:
        server.folder, server.fault, server.requests, server.sent = release, fault, [], []
        server.go_on = threading.Event()  # for a host that hangs
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        try:
            page.goto(f"http://127.0.0.1:{server.server_port}/calculator.html")
            server.sent.clear()
            yield server
        finally:
            server.go_on.set()
            server.shutdown()


def ask(page, latitude, longitude="", height=""):
    for field, value in (("latitude", latitude), ("longitude", longitude), ("height", height)):
        page.fill(f"#{field}", str(value))
    page.click("button")


def answer(page):
    page.wait_for_function("!/^(Reading|$)/.test(document.getElementById('result').textContent)")
    return page.inner_text("#result")


def calculate(page, *position):
    ask(page, *position)
    return answer(page)


# Many cases in one call, for each step through the browser's driver takes some 30 ms.
_SUBMIT_EACH = """async (cases) => {
  const byId = (id) => document.getElementById(id), answers = [];
  for (const fields of cases) {
    for (const [id, value] of Object.entries(fields)) {
      byId(id).value = value;
      byId(id).dispatchEvent(new Event("input", { bubbles: true }));
    }
    byId("form").requestSubmit();
    while (/^(Reading|$)/.test(byId("result").textContent)) await new Promise((r) => setTimeout(r));
    const [titles = [], ...rows] = [...(byId("results").hidden ? [] : byId("table").rows)]
      .map((row) => [...row.cells].map((cell) => cell.textContent));
    const [result, reading] = ["result", "reading"].map((id) => byId(id).textContent);
    answers.push({ result, reading, titles, rows });
  }
  return JSON.stringify(answers);
}"""


def submit_each(page, cases):
    """Fill the form with each case's values, by id, and return what the page then shows."""
    answers = json.loads(page.evaluate(_SUBMIT_EACH, cases))
    for each in answers:
        each["rows"] = [dict(zip(each["titles"], row, strict=True)) for row in each["rows"]]
    return answers


def calculate_list(page, text, **choices):
    return submit_each(page, [{"list": text} | choices])[0]


def column(shown, start):
    """Return the numbers in the column whose title begins so, with NaN for an empty cell."""
    (title,) = (title for title in shown["titles"] if title.startswith(start))
    return np.array([float(row[title] or "nan") for row in shown["rows"]])


def as_list(latitudes, longitudes):
    rows = (f"{lat:.9f}\t{lon:.9f}" for lat, lon in zip(latitudes, longitudes, strict=True))
    return "\n".join(["lat\tlon", *rows])
