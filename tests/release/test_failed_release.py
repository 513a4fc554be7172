"""A command that is given the folder of a failed build says so."""

import shutil

import pytest
from support import ROOT


@pytest.mark.parametrize("has_failed", [True, False])
@pytest.mark.parametrize(
    ("archive", "option"), [("format2/GRID.zip", "--grid"), ("format1/TINY.zip", "--model")]
)
def test_heights_from_a_failed_release_come_with_a_notice(
    run, tmp_path, archive, option, has_failed
):
    shutil.unpack_archive(ROOT / "tests" / "data" / archive, tmp_path)
    (release,) = tmp_path.glob("*/data")
    if has_failed:
        results = release / "validation" / "results.json"
        results.write_text(results.read_text().replace('"success": true', '"success": false'))
    done = run("geoid", option, release, 47.3, 8.2)
    assert done.status == 0 and done.err.count("FAILED its checks") == has_failed
