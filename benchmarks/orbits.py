"""Normal equations to degree 41 from the SP3 file in GEOIDFORGE_ORBIT, whole and cut short."""

import os
import re
import sys
import tempfile
from pathlib import Path

from harness import Timing, command, compare

from geoidforge.formats.text.lines import open_text


def first_part(path: Path, share: float, folder: Path) -> tuple[int, Timing]:
    with open_text(path) as text:
        header, *epochs = re.split(rb"(?m)^(?=\*)", b"".join(block.data for block in text.blocks()))
    count = round(share * len(epochs))
    part = folder / "part.sp3"
    part.write_bytes(b"".join([header[:32], b"%7d" % count, header[39:], *epochs[:count]]))
    words = "estimate", "--orbits", part, "--kaula", "-o", folder / "model.txt"
    return count, command(sys.executable, "-m", "geoidforge", *words, repeats=2)


def run() -> None:
    if not (name := os.environ.get("GEOIDFORGE_ORBIT")):
        print("Set GEOIDFORGE_ORBIT to an SP3 file of ten days to time orbits.", file=sys.stderr)
        return
    with tempfile.TemporaryDirectory() as folder:
        (count, whole), *parts = (first_part(Path(name), s, Path(folder)) for s in (1, 0.6, 0.2))
    for fewer, timing in parts:
        compare(f"A model from an orbit of {count:,} epochs", whole, f"{fewer:,} epochs", timing)
