"""A million points to MGRS and back, against GeographicLib's GeoConvert."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import Timing, case, command, compare
from synthesis import MILLION, Work, places

import geoidforge as gf


def there_and_back() -> Work:
    points, to_mgrs, from_mgrs = places(MILLION), gf.to_mgrs, gf.from_mgrs
    return lambda: from_mgrs(to_mgrs(*points))


def both(one: Timing, other: Timing) -> Timing:
    return Timing(one.seconds + other.seconds, max(one.megabytes, other.megabytes))


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        points, references, out = (Path(name, each) for each in ("points", "references", "out"))
        np.savetxt(points, np.column_stack(places(MILLION)), fmt="%.7f")
        theirs = both(
            command("GeoConvert", "-m", "--input-file", points, "--output-file", references),
            command("GeoConvert", "-n", "--input-file", references, "--output-file", out),
        )
        datum = sys.executable, "-m", "geoidforge", "datum", "--from", "WGS84", "-o", out
        ours = both(command(*datum, "--as", "mgrs", points), command(*datum, references))
    compare("A million points to MGRS and back, in files", ours, "`GeoConvert`", theirs)
    compare("The same in Python", case(there_and_back, 2), "`GeoConvert`", theirs)
