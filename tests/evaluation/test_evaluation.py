import csv
import json

import numpy as np
import pytest
from support import MODELS, egm96_rows, written

import geoidforge as gf
from geoidforge.evaluation.accuracy import omission_errors
from geoidforge.evaluation.grid_difference import grid_difference
from geoidforge.evaluation.summary import by_degree
from geoidforge.grid.blocks import Blocks, Merger, equal_area_blocks, one_degree_cells
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import Lattice
from geoidforge.model.conventions import Conventions
from geoidforge.model.quantities import GEOID_HEIGHT, GRAVITY_ANOMALY
from geoidforge.synthesis.means import block_means


@pytest.fixture
def evaluate(run, tmp_path):
    def evaluate(*words):
        done = run("evaluate", "--model", *words, "-o", tmp_path / "out")
        assert done.status == 0, done.err
        return json.loads((tmp_path / "out" / "accuracy.json").read_text())

    return evaluate


@pytest.mark.parametrize("size, count", [(3, 4584), (5, 1654), (10, 412)])
def test_the_equal_area_schemes_have_the_reports_counts_and_tile_the_globe(size, count):
    blocks = equal_area_blocks(size)
    assert len(blocks) == count and (blocks.in_cells().sign().sum(axis=0) == 1).all()


@pytest.mark.parametrize("quantity", [GEOID_HEIGHT, GRAVITY_ANOMALY], ids=lambda q: q.name)
def test_a_block_mean_is_that_of_many_points_on_the_ellipsoid(egm96, quantity):
    limits = np.array([(27, 28, 86, 87), (-90, -87, 120, 240), (10.5, 11, 179.75, 180.25)])
    for (south, north, west, east), mean in zip(
        limits, block_means(egm96, quantity, Blocks(*limits.T)), strict=True
    ):
        middles = (np.arange(400) + 0.5) / 400
        latitudes, longitudes = south + (north - south) * middles, west + (east - west) * middles
        values = gf.synthesize_points(egm96, latitudes[:, None], longitudes, quantity=quantity.name)
        phi = np.radians(latitudes)
        area = np.cos(phi) / (1 - 0.00669438 * np.sin(phi) ** 2) ** 2
        assert mean == pytest.approx(np.average(values.mean(axis=1), weights=area), abs=1e-3)


def test_six_cells_of_nine_are_two_thirds():
    south, west = np.repeat([1.0, 2.0], 3), np.tile([0.0, 1.0, 2.0], 2)
    merger = Merger.of(Blocks(south, south + 1, west, west + 1), 3, 2 / 3)
    assert merger.sigmas(np.full(6, 6.0)) == pytest.approx([6**0.5], rel=1e-6)


def test_egm96_does_not_meet_the_20_cm(evaluate, tmp_path):
    found = evaluate("EGM96")
    sigmas = np.loadtxt(MODELS / "EGM96.gz", usecols=(4, 5))
    assert found["commission_m"] == pytest.approx(6378137 * np.linalg.norm(sigmas), rel=1e-5)
    assert round(found["commission_m"], 2) == 0.36 and found["commission_verdict"] == "not met"
    # The usual figures for Tscherning and Rapp's model beyond degree 360.
    assert (round(found["omission_m"], 2), round(found["omission_mgal"])) == (0.23, 25)
    assert "is not met" in (tmp_path / "out" / "index.html").read_text()


def test_small_sigmas_meet_it_and_none_are_not_assessed(evaluate, tmp_path):
    assert evaluate("EGM96", "--max-degree", 20)["commission_verdict"] == "met"
    zeros = written(
        tmp_path / "m", "\n".join(" ".join([*row.split()[:4], "0", "0"]) for row in egm96_rows(8))
    )
    for model in ("EGM84", zeros):
        found = evaluate(model)
        assert (found["commission_m"], found["commission_verdict"]) == (None, "not assessed")


def test_degree_variances_are_those_of_table_5_3(evaluate, tmp_path):
    evaluate("EGM84")
    with (tmp_path / "out" / "by_degree.csv").open() as lines:
        rows = list(csv.DictReader(lines))
    assert [round(float(row["anomaly_variance_mgal2"]), 1) for row in rows[:2]] == [7.6, 33.9]
    assert float(rows[8]["kaula_potential_variance"]) == pytest.approx(21e-14, rel=1e-5, abs=0)


def test_the_difference_of_two_models(evaluate, tmp_path):
    # C20 differs by 4.1736e-9, whose geoid is a √5 ΔC20 P2(sin φ).
    found = evaluate("EGM84", "--tide-system", "zero_tide", "--against", "EGM84")
    size, difference = 6378137 * 4.1736e-9, found["difference"]
    assert difference["rms"] == pytest.approx(size, rel=0.005)
    assert difference["minimum"] == pytest.approx(-size * 5**0.5, rel=0.01)
    assert difference["minimum_at"][1:3] == "90" and difference["maximum_at"][:4] == "+00."
    by_degree = [row["difference_m"] for row in found["some_degrees"]]
    assert by_degree[0] == pytest.approx(size, rel=1e-5) and not any(by_degree[1:])


def test_observed_means_by_block_truncation_and_share(evaluate, tmp_path):
    model, cells = gf.read_model("EGM96", max_degree=36), one_degree_cells()
    table = np.column_stack(
        [*vars(cells).values(), block_means(model, GRAVITY_ANOMALY, cells) + 2, np.ones(len(cells))]
    )
    path = tmp_path / "observed.csv"
    np.savetxt(
        path,
        table[cells.south >= 2],
        delimiter=",",
        header="south,north,west,east,value,sigma",
        comments="",
    )
    rows = evaluate("EGM96", "--max-degree", 36, "--anomalies", path)["blocks"]
    found = {(row["block_size"], row["degree"], row["observed"]): row for row in rows}
    assert [found[3, 36, share]["blocks"] for share in ("33%", "67%")] == [2292, 2292 - 120]
    assert found[10, 36, "100%"]["rms"] == pytest.approx(2) and found[3, 24, "any"]["rms"] > 4


HEADER = "south,north,west,east,value,sigma\n"


@pytest.mark.parametrize(
    "content, words",
    [
        ("lat,lon,value\n1,2,3", ["no header with the columns"]),
        (HEADER, ["no rows"]),
        (HEADER + "1,2,3,4,5,1\n2,1,3,4,5,1", ["line 3", "south must be less"]),
        (HEADER + "1,2,3,4,five,1", ["line 2", "'five'"]),
        (HEADER + "1,2,3,4,5", ["line 2", "5 cells"]),
        (HEADER + "1,2,3,4,5,-1", ["line 2", "sigma"]),
        (HEADER + "1,2,3,4,9999,1", ["line 2", "gap"]),
        (HEADER + "1,2,-1,0,5,1\n1,2,359,360,5,1", ["line 3", "overlaps that of line 2"]),
        (HEADER + "0,3,0,3,5,1\n1,2,1,2,5,1", ["line 3", "overlaps that of line 2"]),
        (HEADER.replace("value", "value (m)") + "1,2,3,4,5,1", ["must be in mGal"]),
    ],
)
def test_bad_observations_are_refused_and_nothing_is_written(run, tmp_path, content, words):
    path = written(tmp_path / "o.csv", content)
    run("evaluate", "--model", "EGM84", "--anomalies", path, "-o", tmp_path / "out").refused(
        path, *words
    )
    assert not (tmp_path / "out").exists()


def test_the_page_gives_a_small_commission_error_in_millimetres(run, tmp_path):
    done = run("evaluate", "--model", "EGM96", "--max-degree", 8, "-o", tmp_path)
    metres = float(done.out.split()[2])
    assert f"Commission error: {1000 * metres:.3g} mm RMS" in (tmp_path / "index.html").read_text()


def test_each_degree_takes_its_own_variance_from_the_omission_error():
    """A cut at degree 2 leaves out degree 3, whose variance Tscherning and Rapp give as 31.5."""
    _, mgal = omission_errors(gf.read_model("EGM96", max_degree=8))
    assert len(mgal) == 7 and mgal[0] ** 2 - mgal[1] ** 2 == pytest.approx(31.5, abs=0.1)


@pytest.mark.parametrize("old_spacing, new_spacing", [(60, 30), (30, 60), (60, 60)])
def test_the_difference_of_two_grids_is_new_less_old_and_weighted_by_area(old_spacing, new_spacing):
    """Over a sphere, sin² φ has the mean 1/3 and the RMS √(1/5)."""

    def grid(spacing, size):
        lattice = Lattice.from_spacing(spacing)
        column = size * np.sin(np.radians(lattice.latitudes[:, None])) ** 2
        return Grid(lattice, np.broadcast_to(column, lattice.shape), Description(Conventions()))

    found = grid_difference(grid(old_spacing, 1), grid(new_spacing, 2))
    assert (found.mean, found.rms, found.largest) == pytest.approx((1 / 3, 0.2**0.5, 1), abs=1e-3)


def test_the_table_by_degree_has_kaulas_anomalies_and_sums_the_errors_as_squares():
    columns = by_degree(gf.read_model("EGM96", max_degree=10))
    # At degree 10, Kaula's rule gives 21 coefficients of 1e-7, each worth 9 γ.
    expected = 21 * (1e-7 * 9 * 979_764) ** 2
    assert columns["kaula_anomaly_variance_mgal2"][-1] == pytest.approx(expected, rel=1e-4)
    sigmas = np.loadtxt(egm96_rows(10), usecols=(4, 5))
    assert columns["cumulative_commission_m"][-1] == pytest.approx(6378137 * np.linalg.norm(sigmas))
