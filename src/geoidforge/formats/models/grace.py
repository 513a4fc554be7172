"""GRACE's Level-2 files (GSM): with release 6's YAML header, or earlier ones' records."""

import re
from dataclasses import replace

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.models.header import Header
from geoidforge.formats.models.rows import CoefficientFile, ReadOptions
from geoidforge.formats.text.lines import Block, Text, decode

# For each convention, a pattern that finds it in the YAML header or in the older records.
_FIELDS = {
    "gm": r"earth_gravity_param *:(?:.*\n)+? *value *: *(\S+)|^EARTH +(\S+)",
    "radius": r"mean_equator_radius *:(?:.*\n)+? *value *: *(\S+)|^EARTH +\S+ +(\S+)",
    "max_degree": r"^ *degree *: *(\d+)|^SHM\*? +(\d+)",
    "norm": r"^ *normalization *: *(.*)|^SHM .*?((?:fully |un)normalized)",
    "tide_system": r"permanent_tide_flag *: *(\w+)|^SHM .*?(\w+) permanent tide",
}
_TIDE_SYSTEMS = {"inclusive": "zero_tide", "exclusive": "tide_free"}


def recognises(start: bytes) -> bool:
    return bool(re.search(rb"(?m)^(GRCOF2|GRCOEF) +\d", start))


def read(text: Text, request: ReadOptions) -> CoefficientFile:
    lines, above = text.lines(), ""
    while not re.match(rb"(GRCOF2|GRCOEF) +\d", text.peek()):
        above += next(lines) + "\n"
    fields = {}
    for key, pattern in _FIELDS.items():
        if found := re.search(pattern, above, re.M):
            value = found[1] or found[2]
            fields[key] = _TIDE_SYSTEMS.get(value, value), above.count("\n", 0, found.end()) + 1
    header = Header(text.label, fields, "")
    rows = header.collector(request)
    rows.read(_numbers(block, text) for block in text.blocks())
    return header.contents(rows)


def _numbers(block: Block, text: Text) -> Block:
    lines = decode(block.data).split("\n")
    for index, line in enumerate(lines):
        key, *words = re.sub(r"(?<=\d)(?=-\d*\.)", " ", line).split() or [""]
        lines[index] = " ".join(words[:6]) if key in ("GRCOF2", "GRCOEF") else ""
        if key == "GRDOTA":
            notice(f"{text.label} also has rates of change, which are not applied.")
        elif key and not lines[index] and key != "CMMNT":
            raise InputError(f"{text.place(block.line + index)}: {excerpt(key)} is not GRCOF2.")
    return replace(block, data="\n".join(lines).encode())
