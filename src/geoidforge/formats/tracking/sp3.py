"""Satellite positions in SP3, versions a to d.

Velocities are ignored: they are optional, and not every producer uses the specified unit.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import erfa
import numpy as np

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.text.lines import Text, decode, open_text
from geoidforge.support.arrays import Floats
from geoidforge.support.quiet import quietly

_ZERO = datetime(2000, 1, 1)
# TAI minus each time system, in seconds; None if it depends on leap seconds.
_TO_TAI = {
    "TAI": 0,
    "GPS": 19,
    "GAL": 19,
    "QZS": 19,
    "IRN": 19,
    "BDT": 33,
    "UTC": None,
    "GLO": None,
}
_MANOEUVRE_FLAG = 78  # its column


@dataclass(frozen=True)
class Arc:
    """One satellite's positions in one day. An absent position leaves a gap."""

    satellite: str
    step: float  # seconds between the file's epochs
    seconds: Floats  # of TAI since 2000-01-01 00:00
    positions: Floats  # metres, a row for each epoch


@dataclass(frozen=True)
class _Header:
    epochs: int
    step: float
    time_system: str


def leap_seconds(seconds: float) -> float:
    """Return TAI less UTC at a time since 2000."""
    day = _ZERO + timedelta(seconds=seconds)
    with quietly():  # about years beyond its table
        return float(erfa.dat(day.year, day.month, day.day, 0))


def _lines(text: Text) -> Iterator[tuple[int, str]]:
    for block in text.blocks():
        numbered = enumerate(decode(block.data).split("\n"), block.line)
        yield from ((number, line.rstrip()) for number, line in numbered if line.strip())


def _header(text: Text) -> _Header:
    start = [line for line in decode(text.peek()[: 1 << 16]).split("\n") if line.strip()]
    try:
        if start[0][:2].lower() not in ("#a", "#b", "#c", "#d") or not start[1].startswith("##"):
            raise ValueError
        epochs, step = int(start[0].split()[6]), float(start[1].split()[3])
        if not 0.01 <= step <= 86_400:
            raise ValueError
    except (IndexError, ValueError):
        raise InputError(f"{text.place(1)}: not the header of SP3, version a to d.") from None
    stated = next((line[9:12].upper() for line in start if line.startswith("%c")), "CCC")
    system = "GPS" if stated == "CCC" else stated  # Versions a and b always use GPS time.
    if system not in _TO_TAI:
        raise InputError(f"{text.label}: its time system {excerpt(system)} is not known.")
    return _Header(epochs, step, system)


def _epoch(line: str) -> float:
    *whole, seconds = line[1:].split()
    year, month, day, hour, minute = map(int, whole)
    if not (0 <= float(seconds) <= 61 and 1950 < year < 2200):
        raise ValueError
    moment = datetime(year, month, day) + timedelta(hours=hour, minutes=minute)
    return (moment - _ZERO).total_seconds() + float(seconds)


def _position(line: str) -> list[float]:
    position = [1000 * float(line[start : start + 14]) for start in (4, 18, 32)]
    # The format has six decimals, and Swarm's orbits have seven in the same fields. A line that
    # was cut or moved has its points, or its last digits, elsewhere.
    is_in_place = "..." in (line[11:40:14], line[10:39:14]) and line[17:46:14].isdigit()
    if len(line) < 46 or not is_in_place or not abs(sum(position)) < 1e10:
        raise ValueError
    return position


def _arcs(day: dict[str, list[list[float]]], header: _Header) -> Iterator[Arc]:
    for satellite, rows in day.items():
        table, ahead = np.array(rows), _TO_TAI[header.time_system]
        seconds = table[:, 0] + (leap_seconds(table[0, 0]) if ahead is None else ahead)
        yield Arc(satellite, header.step, seconds, table[:, 1:])


def read_arcs(path: Path) -> Iterator[Arc]:
    """Yield each day's arcs as the file is read, so that its length costs no memory."""
    day: dict[str, list[list[float]]] = {}
    epochs, now, seen = 0, -np.inf, set[str]()
    with open_text(path) as text:
        header = _header(text)
        for number, line in _lines(text):
            try:
                if line[0] == "*":
                    before, now, seen = now, _epoch(line), set()
                    if now <= before:
                        raise InputError(
                            f"{text.place(number)}: this epoch is not after the previous one."
                        )
                    if epochs and now // 86_400 != before // 86_400:
                        yield from _arcs(day, header)
                        day = {}
                    epochs += 1
                elif line[0] == "P" and epochs and (satellite := line[1:4]) not in seen:
                    seen.add(satellite)
                    position = _position(line)
                    if any(position) and line[_MANOEUVRE_FLAG : _MANOEUVRE_FLAG + 1] != "M":
                        day.setdefault(satellite.strip(), []).append([now, *position])
                elif epochs and not line.startswith(("V", "EP", "EV", "EOF", "/*")):
                    raise ValueError
            except InputError:
                raise
            except (ValueError, OverflowError):
                raise InputError(
                    f"{text.place(number)}: {excerpt(line)} is damaged or cut short."
                ) from None
    # Some producers omit the EOF line, so detect a cut file by its count of epochs.
    if epochs < header.epochs or not seen:
        raise InputError(
            f"{text.label} is cut short: it has {epochs - (not seen and epochs > 0):,} of the "
            f"{header.epochs:,} epochs that its header declares."
        )
    yield from _arcs(day, header)
