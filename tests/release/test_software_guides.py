"""The guides of a release's software. Their formulas and examples are run as they stand."""

import ast
import math
import re
import shutil
import struct
import sys
from collections import defaultdict

import numpy as np
import pytest
from delivered import compiled, deliver, imported, rough_grid
from support import call, written

from geoidforge.geoids.stated_references import with_references
from geoidforge.grid.grid import Grid
from geoidforge.grid.interpolation import Interpolator

GUIDES = [f"{who}_GUIDE.{kind}" for who in ("USER", "PROGRAMMERS") for kind in ("md", "html")]


def read(software, name="PROGRAMMERS_GUIDE.md"):
    return (software / name).read_text("utf-8")


def formulas(guide, start):
    """Turn the block of formulas that has these words into Python, by its spelling alone."""
    (block,) = [each for each in re.findall(r"(?m)\n\n((?:    .*\n)+)", guide) if start in each]
    block = re.sub(r"(?m)^    ", "", block).replace("^", "**").replace(" mod ", " % ")
    block = re.sub(r"for (\w) = (.*) down to (.*):", r"for \1 in range(\2, \3 - 1, -1):", block)
    block = re.sub(r"for (\w) = (.*) to (.*):", r"for \1 in range(\2, \3 + 1):", block)
    return compile(block, start, "exec")


def scope(**values):
    return vars(math) | values


def test_the_harmonic_method_can_be_ported_from_the_guide(small):
    guide = read(small / "software")
    here = re.findall(r"(?m)^\| `(\w+)` \| `\w+` \| (\S+) \|$", guide)
    known = scope(**{symbol: ast.literal_eval(value) for symbol, value in here})

    def coefficients(part):
        (path,) = small.glob(f"coefficients/*_{part}.txt")
        c, s = defaultdict(float), defaultdict(float)
        for row in path.read_text().partition("end_of_head")[2].splitlines()[1:]:
            n, m, *values = row.split()
            c[int(n), int(m)], s[int(n), int(m)] = map(float, values[:2])
        return {"C": c, "S": s, "nmax": max(c)[0]}

    def series(**given):
        exec(formulas(guide, "sectoral = 1"), variables := known | given)
        return variables["total"]

    correction = coefficients("correction")
    known |= coefficients("coefficients")
    known["series"] = lambda c, s, ratio: series(C=c, S=s, ratio=ratio)
    exec(formulas(guide, "b = a * (1 - f)"), known)
    exec(formulas(guide, "C[2*k, 0]"), known)
    for point in np.genfromtxt(small / "software" / "test_points.csv", delimiter=",", names=True):
        known |= {"phi": math.radians(point["latitude"]), "lam": math.radians(point["longitude"])}
        exec(formulas(guide, "root ="), known)
        exec(formulas(guide, "N = GM"), known)
        height = known["N"] + series(ratio=1, **correction)
        assert height == pytest.approx(point["harmonic"], abs=2e-6)


@pytest.mark.parametrize("bounds", [(90, -90, -180, 180), (48, 46, 6, 10)])
def test_the_grid_method_can_be_ported_from_the_guide(tmp_path, bounds):
    grid = rough_grid(bounds, (25, 49))
    software, path = deliver(grid, tmp_path)
    guide, data = read(software), path.read_bytes()
    layout = re.findall(r"(?m)^\| (\d+) \| (\w+) \| `(\w+)`", guide)
    types = {"float64": ">d", "int32": ">i"}
    header = {name: struct.unpack_from(types[kind], data, int(at))[0] for at, kind, name in layout}
    rows, columns = header["rows"], header["columns"]
    period = re.search(r"Take every column number `mod (\d+)`", guide)
    turn = re.search(r"is row `-r`, with (\d+) added", guide)
    assert bool(period) == bool(turn) != ("slide the window" in guide)

    def node(i, j):
        if not 0 <= i < rows:
            i, j = -i if i < 0 else 2 * (rows - 1) - i, j + int(turn[1])
        j = j % int(period[1]) if period else j
        return struct.unpack_from(">f", data, 40 + 4 * (i * columns + j))[0]

    def weights(position, cell, count):
        first = cell - 9 if period else min(max(cell - 9, 0), count - 20)
        arrays = {name: [0.0] * 20 for name in ("w", "g", "u", "z", "pivot")}
        exec(formulas(guide, "w[c] ="), scope(t=position - cell, c=cell - first, L=19, **arrays))
        return list(enumerate(arrays["w"], first))

    for point in np.genfromtxt(software / "test_points.csv", delimiter=",", names=True):
        place = {"latitude": point["latitude"], "longitude": point["longitude"]}
        exec(formulas(guide, "y = (lat"), known := scope(**header, **place) | {"e": 1.1e-6})
        down, across = (
            weights(known["y"], known["i"], rows),
            weights(known["x"], known["j"], columns),
        )
        height = sum(p * q * node(i, j) for i, p in down for j, q in across)
        assert height == pytest.approx(point["grid"], abs=1e-4)
        exec(formulas(guide, "p = y - i"), known := known | {"node": node})
        assert known["N"] == pytest.approx(Interpolator(grid, "bilinear")(**place), abs=1e-9)


def test_the_examples_print_what_the_guides_say(program, tmp_path):
    software, path = deliver(rough_grid((48, 46, 6, 10), (25, 49)), tmp_path)
    example = re.search(r"(?s)```c\n(.*?)```", read(software))[1]
    main = written(tmp_path / "example.c", example)
    printed = call(
        compiled(software, tmp_path / "example", main=main, compiler=program("cc")), path
    )
    assert f"/* {printed.stdout.strip()} */" in example
    guide = read(software, "USER_GUIDE.md")
    steps = re.search(r"    cc .*\n    echo .*", guide)[0]
    assert f"prints `{call('sh', '-ec', steps, cwd=software).stdout.strip()}`" in guide


@pytest.mark.parametrize("maker", ["gdal_translate", "geoidforge"])
def test_a_release_without_gtx_says_how_to_make_one(small, program, tmp_path, maker):
    release = shutil.copytree(small, tmp_path / "copy")
    guide = read(release / "software", "USER_GUIDE.md")
    making = re.search(rf"(?m)^    {maker} .*", guide)[0]
    if maker == "geoidforge":
        making = f'"$0" -m {making}'
    else:
        program(maker)
    program("cc")
    steps = [making, *re.findall(r"(?m)^    (?:cc|echo|\./geoid) .*", guide)]
    steps = "\n".join(steps).replace("-O2", "")  # which is quicker to compile
    done = call("sh", "-ec", steps, sys.executable, cwd=release / "software")
    assert done.returncode == 0 and "not the grid" not in done.stderr, done.stderr
    assert f"prints `{done.stdout.splitlines()[-2]}`" in guide


def test_a_grids_guides_describe_only_what_it_has(national):
    for name in GUIDES:
        text = read(national / "software", name)
        assert "ETRS89" in text and "bilinear formula" in text and "with gaps" in text
        assert not re.search("harmonic|coefficients|WGS 84|cubic spline|<b>", text), name


def test_a_chart_datums_guides_give_depths(tmp_path):
    grid = rough_grid((54, 52, 3, 6), (5, 5), "bilinear")
    about = with_references(grid.description, "EPSG:4937", "EPSG:9287")
    software, _ = deliver(Grid(grid.lattice, grid.values, about), tmp_path)
    for name in GUIDES:
        assert "D = N − h" in read(software, name) and "H = h" not in read(software, name)


@pytest.mark.parametrize("has_failed", [True, False])
def test_each_guide_says_before_its_title_if_a_check_failed(tmp_path, has_failed):
    software, _ = deliver(rough_grid((48, 46, 6, 10), (5, 5)), tmp_path, has_failed=has_failed)
    for name in GUIDES:
        top = read(software, name).partition("<h1>" if name.endswith("html") else "# ")[0]
        assert ("FAILED" in top) == has_failed, name


def test_users_words_stay_words(program, page, tmp_path):
    name = 'É */ "%s" ??/ /* <b>[x](y) {{ 1 }} | `_a_` \\'
    marking = "1. coding: rot13 */ #error ''' \"\"\" ??/\n#error &amp; \\"
    software, path = deliver(rough_grid((48, 46, 6, 10), (5, 5)), tmp_path, name, marking)
    command = compiled(software, tmp_path / "geoid", "-std=c99", compiler=program("cc"))
    assert call(command, "--verify", path, encoding="utf-8").stdout.endswith(f" of {name}\n")
    assert imported(software).run_tests()
    for guide in ("USER_GUIDE.html", "PROGRAMMERS_GUIDE.html"):
        page.set_viewport_size({"width": 320, "height": 600})
        page.goto((software / guide).as_uri())
        assert page.inner_text("h1").endswith(f" guide to the {name} software")
        assert page.locator(".marking").first.inner_text() == " ".join(marking.split())
        assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_the_pages_link_to_files_of_the_release(small):
    for name in GUIDES:
        links = re.findall(r'(?:href="|\]\()([\w./]+)[")]', read(small / "software", name))
        assert links and all((small / "software" / link).is_file() for link in links)
