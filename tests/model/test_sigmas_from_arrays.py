"""Sigmas of a model that is made from arrays."""

import numpy as np
import pytest

import geoidforge as gf

SIGMAS = np.tril(np.full((2, 5, 5), 2e-10))


def made(egm96, **more):
    c, s = egm96.truncated(4).to_arrays()
    constants = {"gm": egm96.gm, "radius": egm96.radius, "height_offset": 0, "correction": egm96}
    return gf.Model.from_arrays(c, s, **constants, **more)


def test_sigmas_are_written_with_their_kind(egm96, tmp_path):
    model = made(egm96, sigmas=(SIGMAS[0], 3 * SIGMAS[1]), errors="calibrated")
    lines = [line.split() for line in gf.write_model(model, tmp_path)[0].read_text().splitlines()]
    (row,) = (line for line in lines if line[:3] == ["gfc", "3", "1"])
    assert list(map(float, row[5:])) == [2e-10, 6e-10] and ["errors", "calibrated"] in lines


def test_sigmas_of_zero_are_unknown(egm96):
    assert made(egm96, sigmas=0 * SIGMAS).sigmas is None


@pytest.mark.parametrize(
    "given, cause",
    [
        ({"sigmas": SIGMAS[0]}, "a pair of arrays"),
        ({"sigmas": SIGMAS[:, :4, :4]}, "degree 3, and c and s 4"),
        ({"sigmas": -SIGMAS}, r"c\[0, 0\] is negative"),
        ({"sigmas": SIGMAS * np.nan}, "sigmas: "),
        ({"sigmas": SIGMAS.transpose(0, 2, 1)}, "transposed"),
        ({"sigmas": SIGMAS, "errors": "good"}, "calibrated"),
        ({"errors": "formal"}, "goes with sigmas"),
    ],
)
def test_unusable_sigmas_are_refused(egm96, given, cause):
    with pytest.raises(gf.InputError, match=cause):
        made(egm96, **given)
