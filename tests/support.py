"""What the tests share. The folder of the same name has the tests of geoidforge.support."""

import gzip
import hashlib
import json
import os
import runpy
import struct
import subprocess
import sys
from itertools import islice
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import xarray as xr

from geoidforge.checks.suites import judge

ROOT = Path(__file__).resolve().parents[1]
MODELS = ROOT / "config" / "models"
CASES = ROOT / "tests" / "data" / "cases"
COMMAND = [sys.executable, "-m", "geoidforge"]
AWKWARD = '<script>&"'

# NGA's test points for its EGM96 synthesis program.
EGM96_POINTS = np.array(
    [
        (38.628155, 269.779155, -31.629),
        (-14.621217, 305.021114, -2.966),
        (46.874319, 102.448729, -43.572),
        (-23.617446, 133.874712, 15.868),
        (38.625473, 359.999500, 50.065),
        (-0.466744, 0.002300, 17.330),
    ]
)


def outside(present, what):
    if not present:
        (pytest.fail if os.environ.get("GEOIDFORGE_REQUIRE_OUTSIDE") else pytest.skip)(
            f"needs {what}"
        )


def judge_module(name):
    try:
        return __import__(name)
    except ImportError:
        outside(False, f"the package {name}")


def call(*words, **options):
    return subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)


def build(*words, **options):
    return call(*COMMAND, "build", *words, **options)


def results(release):
    checks = json.loads((release / "validation" / "results.json").read_text())["checks"]
    return {result["check"]: result for result in checks}


def nga_nodes(edition):
    path = ROOT / "validation" / "published" / f"{edition}.csv"
    return np.loadtxt(path, delimiter=",", skiprows=1, max_rows=300).T


def egm96_rows(degree):
    """NGA's own lines, from (2, 0) to this degree."""
    with gzip.open(MODELS / "EGM96.gz", "rt") as lines:
        rows = map(str.rstrip, islice(lines, (degree + 1) * (degree + 2) // 2))
        return [row for row in rows if 2 <= int(row.split()[0]) <= degree]


def foreign_model(path, degree=8, name="OTHER", tide_system="zero_tide", rows=None):
    """Write an ICGEM file that is no known model: EGM96 with one digit changed."""
    header = (
        f"product_type gravity_field\nmodelname {name}\nearth_gravity_constant 3.986004415e14\n"
        f"radius 6378136.3\nmax_degree {degree}\n"
        + (f"tide_system {tide_system}\n" if tide_system else "")
    )
    lines = rows or [f"gfc {row}".replace("0.2439", "0.2438") for row in egm96_rows(degree)]
    return written(path, header + "end_of_head\n" + "\n".join([*lines, ""]))


def plateau(latitude, longitude):
    """A smooth mountain of 5,000 m at 34°N 82°E, in a sea 3,000 m deep."""
    east = (np.asarray(longitude) - 82 + 180) % 360 - 180
    return 8000 * np.exp(-((latitude - 34) ** 2 + east**2) / 900) - 3000


def write_terrain(path, heights=plateau, latitudes=None, longitudes=None, **attributes):
    latitudes = np.arange(-89.5, 90) if latitudes is None else latitudes
    longitudes = np.arange(-179.5, 180) if longitudes is None else longitudes
    values = heights(latitudes[:, None], longitudes)
    axes = [("lat", latitudes), ("lon", longitudes)]
    xr.DataArray(values, axes, name="z", attrs=attributes).to_netcdf(path)
    return path


def written(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def small_edition(folder, name="SMALL", **keys):
    """Write the configuration of EGM96 to degree 36, which builds quickly."""
    entry = {
        "coefficients": str(MODELS / "EGM96.gz"),
        "correction": str(MODELS / "CORRCOEF.gz"),
        "max_degree": 36,
        "charts": {"draw": False},
    }
    return written(folder / "small.yaml", json.dumps({"editions": {name: entry | keys}}))


def job(name, **arguments):
    """Run a script as a rule does, but in this process."""
    words = [name]
    for key, value in arguments.items():
        words += [f"--{key}", *map(str, value if isinstance(value, list) else [value])]
    with mock.patch.object(sys, "argv", words):
        runpy.run_path(str(ROOT / "scripts" / f"{name}.py"))


def failures(found, has_coefficients=True):
    """The results that fail, by their check."""
    judged = judge(found, has_coefficients=has_coefficients)[0]
    return {result["check"]: result for result in judged if result["status"] == "failed"}


def in_work(release):
    return release.parent / ".work" / release.name


def digest(path):
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha512").hexdigest()


def rehash(bag):
    """Make the manifests fit the files again, as someone who altered the bag on purpose would."""
    for manifest in (bag / "manifest-sha512.txt", bag / "tagmanifest-sha512.txt"):
        names = [line[130:] for line in manifest.read_text().splitlines()]
        manifest.write_text("".join(f"{digest(bag / name)}  {name}\n" for name in names))


def saddle(latitude, longitude):
    """A geoid that the bilinear formula gives exactly, and that no turn or mirror leaves alike."""
    north, east = np.subtract(latitude, 47), np.subtract(longitude, 8)
    return 48 + 0.7 * north - 0.3 * east + 0.2 * north * east


def write_national_grid(path, heights=saddle, has_gap=True):
    """Write a GTX file over 46° to 48°N and 6° to 10°E, with unequal spacings and a gap."""
    latitudes, longitudes = np.linspace(46, 48, 21), np.linspace(6, 10, 33)
    values = heights(latitudes[:, None], longitudes) + np.zeros((21, 33))
    if has_gap:
        values[:6, :9] = -88.8888  # south of 46.5°N and west of 7°E
    header = struct.pack(">4d2i", 46, 6, 0.1, 0.125, *values.shape)
    return written(path, header + values.astype(">f4").tobytes())
