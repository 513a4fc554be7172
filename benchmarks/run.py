"""Print the table of docs/benchmarks.md. Name some parts to run only those."""

import importlib
import sys
import warnings

from geoidforge import Notice

PARTS = (
    "synthesis",
    "quantities",
    "files",
    "heights",
    "height_readers",
    "mgrs",
    "datums",
    "ground",
    "fitting",
    "estimation",
    "orbits",
    "terrain",
    "release",
    "receivers",
)

if __name__ == "__main__":
    warnings.simplefilter("ignore", Notice)
    print("| Work | geoidforge | Peer | Ratio |\n|---|---|---|---|")
    for part in sys.argv[1:] or PARTS:
        importlib.import_module(part).run()
