"""The grid method as a release delivers it: in C, and in Python where the two must agree."""

import struct

import numpy as np
import pytest
from delivered import SANITIZED, WARNINGS, compiled, deliver, imported, looked_up, rough_grid
from support import EGM96_POINTS, call, saddle, written

from geoidforge.formats.grids.grid_formats import read_grid, write_grid
from geoidforge.geoids.series_geoid import SeriesGeoid
from geoidforge.grid.interpolation import Interpolator, contains

GAP = np.s_[4:9, 10:14]
GRIDS = {
    "globe": lambda: rough_grid((90, -90, -180, 180), (37, 73)),
    "globe smaller than a window": lambda: rough_grid((90, -90, 0, 360), (5, 9)),
    "odd period": lambda: rough_grid((90, -90, -180, 180), (31, 46)),
    "cell centres": lambda: rough_grid((87.5, -87.5, -177.5, 182.5), (36, 73)),
    "cell centres, bilinear": lambda: rough_grid((85, -85, -175, 185), (18, 37), "bilinear"),
    "polar cap": lambda: rough_grid((90, 70, -180, 180), (7, 37)),
    "margin across the antimeridian": lambda: rough_grid(
        (-5, -25, 168, 192), (41, 49), valid_area=(-13, -17, 176, 184)
    ),
    "no margin": lambda: rough_grid((48, 46, 6, 10), (31, 45)),
    "four by five": lambda: rough_grid((48, 46, 6, 10), (4, 5)),
    "gaps": lambda: rough_grid((48, 46, 6, 10), (21, 33), "bilinear", GAP),
}


def places(lattice):
    """Points in and around a grid, and every node."""
    north, south, west, east = lattice.bounds
    y, x = np.random.default_rng(2).uniform(-0.03, 1.03, (2, 1500))
    nodes = np.meshgrid(lattice.latitudes, lattice.longitudes)
    latitude = np.append(np.clip(south + y * (north - south), -90, 90), nodes[0])
    longitude = np.append(west + x * (east - west), nodes[1])
    return latitude, np.where(longitude > 200, longitude - 360, longitude)


@pytest.mark.parametrize("kind", GRIDS)
def test_both_programs_meet_geoidforge_and_refuse_the_same_points(program, tmp_path, kind):
    grid = GRIDS[kind]()
    software, path = deliver(grid, tmp_path)
    points = places(grid.lattice)
    expected = Interpolator(grid, grid.description.method).where_possible(*points)
    expected[~contains(grid.area, *points)] = np.nan
    command = compiled(software, tmp_path / "geoid", *SANITIZED, compiler=program("cc"))
    np.testing.assert_allclose(looked_up(command, path, *points), expected, rtol=0, atol=1e-4)
    in_python = imported(software).grid(*points, strict=False)
    np.testing.assert_allclose(in_python, expected, rtol=0, atol=1e-4)
    assert call(command, "--verify", path).returncode == 0


@pytest.fixture(scope="module")
def local(program, tmp_path_factory):
    """The software's folder, the grid's file and the sanitized command of a spline grid."""
    folder = tmp_path_factory.mktemp("local")
    software, path = deliver(GRIDS["no margin"](), folder)
    return software, path, compiled(software, folder / "geoid", *SANITIZED, compiler=program("cc"))


@pytest.mark.parametrize("compiler, language", [("cc", "-std=c99"), ("c++", "-xc++")])
def test_it_compiles_without_a_warning(local, program, tmp_path, compiler, language):
    command = compiled(local[0], tmp_path / "geoid", language, "-O2", compiler=program(compiler))
    assert looked_up(command, local[1], [47.3], [8.1]) == looked_up(
        local[2], local[1], [47.3], [8.1]
    )


def test_without_files_it_needs_no_heap_no_stdio_and_no_writable_data(local, program, tmp_path):
    flags = "-std=c99", "-O2", "-fno-pic", "-DGEOID_NO_FILES", "-c", "-o", tmp_path / "geoid.o"
    assert call("cc", *WARNINGS, *flags, local[0] / "geoid.c").returncode == 0
    symbols = [row.split()[-2:] for row in call(program("nm"), flags[-1]).stdout.splitlines()]
    needed = {name for kind, name in symbols if kind == "U" and not name.startswith("__")}
    assert needed <= {"memcpy", "memset", "floor", "fmin", "fmax", "remainder"}
    assert ["T", "geoid_height"] in symbols and not {kind for kind, _ in symbols} & set("bBdDC")


def changed(data, offset, layout, *values):
    new = struct.pack(layout, *values)
    return data[:offset] + new + data[offset + len(new) :]


DAMAGES = {
    "empty": lambda data: b"",
    "cut in the header": lambda data: data[:39],
    "cut by a node": lambda data: data[:-4],
    "lengthened": lambda data: data + b"\0",
    "little-endian": lambda data: changed(data, 0, "<4d2i", *struct.unpack_from(">4d2i", data)),
    "moved north": lambda data: changed(data, 0, ">d", 46.5),
    "NaN for west": lambda data: changed(data, 8, ">d", np.nan),
    "no step": lambda data: changed(data, 16, ">d", 0),
    "infinite step": lambda data: changed(data, 24, ">d", np.inf),
    "transposed": lambda data: changed(data, 32, ">2i", 45, 31),
    "negative counts": lambda data: changed(data, 32, ">2i", -31, -45),
    "zeros at the end": lambda data: data[:-1000] + bytes(1000),
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_grid_is_refused(local, tmp_path, damage):
    path = written(tmp_path / "bad.gtx", DAMAGES[damage](local[1].read_bytes()))
    done = call(local[2], path, input="47 8\n")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == f"error: {path}: the grid is damaged, or is not a GTX file\n"


@pytest.mark.parametrize("value, is_refused", [(np.nan, True), (1e30, True), (60.5, False)])
def test_one_changed_node_fails_verification(local, tmp_path, value, is_refused):
    node = 40 + 4 * (15 * 45 + 22)  # 47°N 8°E
    path = written(tmp_path / "bad.gtx", changed(local[1].read_bytes(), node, ">f", value))
    assert np.isnan(looked_up(local[2], path, [47], [8])[0]) == is_refused
    done = call(local[2], "--verify", path)
    assert done.returncode == 2 and "damaged" in done.stderr


def test_the_library_survives_every_cut_and_every_flipped_bit_of_the_header(local, tmp_path):
    main = written(tmp_path / "main.c", LIBRARY_TEST)
    done = call(compiled(local[0], tmp_path / "test", *SANITIZED, main=main), local[1])
    assert (done.returncode, done.stderr) == (0, "")


LIBRARY_TEST = r"""
#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "geoid.h"

int main(int count, char **words)
{
    enum { SIZE = 40 + 4 * 31 * 45 };
    unsigned char *odd = (unsigned char *)malloc(SIZE + 1) + 1;
    geoid_options any = {GEOID_SPLINE, NULL}, unset = {(geoid_method)0, NULL};
    FILE *file = fopen(words[count - 1], "rb");
    geoid_grid grid;
    double right, n;
    size_t i;

    assert(fread(odd, 1, SIZE, file) == SIZE && fclose(file) == 0);
    assert(geoid_open_file(&grid, words[count - 1], NULL) == GEOID_OK);
    assert(geoid_height(&grid, 47.3, 8.1, &right) == GEOID_OK);
    geoid_close(&grid);
    geoid_close(&grid);
    assert(geoid_height(&grid, 47.3, 8.1, &n) == GEOID_CANNOT_READ && isnan(n));
    assert(geoid_verify(&grid) == GEOID_CANNOT_READ);
    assert(geoid_open_file(&grid, "", NULL) == GEOID_CANNOT_READ);
    assert(geoid_open_memory(&grid, NULL, SIZE, NULL) == GEOID_CANNOT_READ);
    assert(geoid_open_memory(&grid, odd, SIZE, &unset) == GEOID_BAD_OPTIONS);

    assert(geoid_open_memory(&grid, odd, SIZE, NULL) == GEOID_OK);
    assert(geoid_height(&grid, 47.3, 8.1, &n) == GEOID_OK && n == right);
    assert(geoid_height(&grid, NAN, 8, &n) == GEOID_BAD_POSITION && isnan(n));
    assert(geoid_height(&grid, 47, -INFINITY, &n) == GEOID_BAD_POSITION);
    assert(geoid_height(&grid, 95, 8, &n) == GEOID_BAD_POSITION);
    assert(geoid_height(&grid, 8, 47, &n) == GEOID_OUTSIDE && isnan(n));

    for (i = 1; i <= SIZE; i++) { /* Each cut ends where the allocation does. */
        memmove(odd + i, odd + i - 1, SIZE - i);
        assert(geoid_open_memory(&grid, odd + i, SIZE - i, &any) == GEOID_DAMAGED);
    }
    file = fopen(words[count - 1], "rb");
    assert(fread(odd, 1, SIZE, file) == SIZE && fclose(file) == 0);
    for (i = 0; i < 8 * 40; i++) {
        odd[i / 8] ^= (unsigned char)(1 << i % 8);
        if (geoid_open_memory(&grid, odd, SIZE, NULL) == GEOID_OK) /* in the last digits */
            assert(geoid_height(&grid, 47.3, 8.1, &n) == GEOID_OK && fabs(n - right) < 1e-4);
        if (geoid_open_memory(&grid, odd, SIZE, &any) == GEOID_OK)
            assert(geoid_height(&grid, grid.nodes.south, grid.nodes.west, &n) == GEOID_OK);
        odd[i / 8] ^= (unsigned char)(1 << i % 8);
    }
    free(odd - 1);
    return 0;
}
"""


def test_a_line_without_a_height_keeps_its_place(local):
    bad = ["95 8", "50 8", "nan 8", "47 inf", "0x2F 8", "47", "47,1 8,5", "47-8", "47 8 100"]
    bad += ["47 8\0 1", "47 8" + " " * 300 + "1"]
    lines = ["\ufeffLatitude, Longitude\r", "47,8\r", "", *bad, " 47\t8 "]
    done = call(local[2], local[1], input="\n".join(lines), encoding="utf-8")
    node = f"{GRIDS['no margin']().values[15, 22]:.5f}"
    header, first, blank, *refused, last = done.stdout.splitlines()
    assert (header, first, blank) == ("Latitude, Longitude, N", f"47,8, {node}", "")
    assert [line.split()[-1] for line in refused] == ["ERROR"] * len(bad) and last.endswith(node)
    assert done.returncode == 2 and done.stderr.count("\n") == len(bad)
    assert "error: line 5: the point is outside the area" in done.stderr


def test_a_list_with_longitudes_first_gets_no_heights(local):
    done = call(local[2], local[1], input="lon,lat\n47,8\n")
    assert (done.returncode, done.stdout) == (2, "") and "latitudes first" in done.stderr


def test_another_grid_gets_a_notice_unless_the_method_is_given(local, tmp_path):
    grid = GRIDS["gaps"]()
    write_grid(grid, path := tmp_path / "other.gtx")
    done = call(local[2], path, input="47.33 7.44\n")
    assert "is not the grid of T" in done.stderr and "gap" in done.stderr and done.returncode == 2
    done = call(local[2], "--method", "bilinear", path, input="46.33 8.11\n")
    expected = Interpolator(grid, "bilinear")(46.33, 8.11)
    assert float(done.stdout.split()[-1]) == pytest.approx(expected, abs=1e-5) and not done.stderr
    assert call(local[2], "--verify", path).returncode == 2


def test_a_changed_header_is_refused_with_a_method_too(local, tmp_path):
    moved = written(tmp_path / "moved.gtx", struct.pack(">d", 46.5) + local[1].read_bytes()[8:])
    done = call(local[2], "--method", "spline", moved, input="47 8\n")
    assert (done.returncode, done.stdout) == (2, "") and "damaged" in done.stderr


@pytest.mark.parametrize("words", [[], ["--method", "cubic", "x"], ["absent.gtx"], ["."]])
def test_bad_arguments_are_refused(local, words):
    done = call(local[2], *words, input="47 8\n")
    assert (done.returncode, done.stdout) == (2, "") and done.stderr.startswith(("usage", "error"))


def command_of(release, folder, program):
    command = compiled(release / "software", folder / "geoid", "-O2", compiler=program("cc"))
    (path,) = release.glob("grids/*_geoid_height.gtx")
    assert call(command, "--verify", path).returncode == 0
    return command, path


def test_a_models_release_meets_ngas_test_points(releases, program, tmp_path):
    heights = looked_up(*command_of(releases / "EGM96", tmp_path, program), *EGM96_POINTS.T[:2])
    assert np.abs(heights - EGM96_POINTS[:, 2]).max() < 0.0006


def test_a_grids_release_follows_its_method(national, program, tmp_path):
    heights = looked_up(*command_of(national, tmp_path, program), [47.03, 46.2], [8.06, 6.5])
    assert heights[0] == pytest.approx(saddle(47.03, 8.06), abs=2e-5) and np.isnan(heights[1])


@pytest.mark.slow
def test_a_million_points_of_egm2008_meet_the_spline(release2008, egm2008, program, tmp_path):
    command, path = command_of(release2008, tmp_path, program)
    points = np.random.default_rng(3).uniform((-90, -180), (90, 180), (1_000_000, 2)).T
    heights = looked_up(command, path, *points)
    assert np.abs(heights - Interpolator(read_grid(path))(*points)).max() < 1e-4
    assert np.abs(heights - SeriesGeoid(egm2008).at_points(*points)).max() < 0.01
