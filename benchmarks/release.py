"""The parts of a release, against CHarm's bare grid."""

import sys
import tempfile
from pathlib import Path

from harness import Timing, command, compare, data
from synthesis import bare_grid

GEOIDFORGE = (sys.executable, "-m", "geoidforge")


def build(folder: Path, *words: str, spacing: float = 2.5) -> Timing:
    (folder / "config.yaml").write_text(
        f"""
        editions:
          EGM2008:
            coefficients: {data("EGM2008_to2190_TideFree")}
            correction: {data("Zeta-to-N_to2160_egm2008")}
            spacing: {spacing}
        """
    )
    options = "--configfile", folder / "config.yaml", "--outdir", folder
    return command(*GEOIDFORGE, "build", *options, *words)


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        compare("The whole release", build(folder), "CHarm's grid", bare_grid())
        regions = ("north_polar", "mid_latitudes", "south_polar")
        charts = [f"EGM2008/charts/EGM2008_{region}.pdf" for region in regions]
        compare(
            "Its three charts", build(folder, "--", "--force", *charts), "CHarm's grid", bare_grid()
        )
