"""Run a release's own program on its test points, as a user would."""

import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

from geoidforge.checks.measurements import Measurements, measured
from geoidforge.support.arrays import describe_place


def measure(found: Measurements, files: Iterable[Path]) -> None:
    """Run it in a folder that holds only `files`, because it finds its data by itself."""
    with tempfile.TemporaryDirectory() as release:
        for path in files:
            scratch_copy = Path(release, path.parent.name, path.name)
            scratch_copy.parent.mkdir(exist_ok=True)
            if path.suffix == ".py":
                shutil.copyfile(path, scratch_copy)
            else:
                scratch_copy.symlink_to(path.absolute())
        words = sys.executable, "-E", "-B", "-P", f"{release}/software/geoid.py", "--test"
        done = subprocess.run(words, capture_output=True, text=True, errors="replace", check=False)
    cause = done.stderr.replace(release, "").strip().rpartition("\n")[2] or "no answer"
    for method in ("harmonic", "grid"):
        error, place = float("nan"), f"geoid.py ({cause})"
        if line := re.search(
            rf"(?m)^{method}: largest difference (\S+) m at (\S+) (\S+)", done.stdout
        ):
            error, place = float(line[1]), describe_place(float(line[2]), float(line[3]))
        found.add("differences", check=f"software_{method}", error=measured(error), place=place)
