"""Run a release's own program on its test points, as a user would."""

import re
import subprocess
import sys
from pathlib import Path

from geoidforge.checks.measurements import Measurements, row
from geoidforge.support.arrays import describe_place


def measure(program: Path) -> Measurements:
    words = sys.executable, "-E", "-B", "-P", str(program), "--test"
    done = subprocess.run(words, capture_output=True, text=True, errors="replace", check=False)
    found: Measurements = {}
    for method in ("harmonic", "grid"):
        line = re.search(
            rf"^{method}: largest difference (\S+) m at (\S+) (\S+)", done.stdout, re.M
        )
        if line:
            found[f"software_{method}"] = [
                row(float(line[1]), describe_place(float(line[2]), float(line[3])))
            ]
        else:
            cause = done.stderr.strip().rpartition("\n")[2] or "no answer"
            found[f"software_{method}"] = [row(float("nan"), f"{program.name} ({cause})")]
    return found
