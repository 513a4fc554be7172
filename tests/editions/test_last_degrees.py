"""Cutting a model within the degrees that its ellipsoidal harmonics are spread over."""

import pytest
from support import egm96_rows, foreign_model

NORTH_CAPE = (70.6, 23.5)


@pytest.mark.parametrize(
    "whole, cut, has_notice",
    [(760, 719, True), (760, 750, True), (760, 718, False), (760, 760, False), (755, 750, False)],
)
def test_only_a_cut_within_the_last_degrees_gets_a_notice(run, tmp_path, whole, cut, has_notice):
    rows = [f"gfc {' '.join(row.split()[:4])}" for row in egm96_rows(8)]
    rows += [f"gfc {n} {m} 0 0" for n in range(9, whole + 1) for m in range(n + 1)]
    path = foreign_model(tmp_path / "m.gfc", whole, rows=rows)
    done = run("geoid", "--model", path, "--max-degree", cut, *NORTH_CAPE)
    assert done.status == 0 and ("719 to 760 belong together" in done.err) == has_notice


@pytest.mark.slow
def test_egm2008_at_degree_2160_gets_the_notice(run, full_size):
    done = run("geoid", "--model", full_size / "egm2008.egm", "--max-degree", 2160, *NORTH_CAPE)
    assert "2159 to 2190 belong together" in done.err
