"""Read a correction file and settle its unit, where a mistake costs a factor of 100."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geoidforge.editions.model_sources import CorrectionUnit
from geoidforge.editions.recognition import known_degree, recognise
from geoidforge.errors import InputError, notice
from geoidforge.formats.models.model_formats import read_coefficients
from geoidforge.formats.models.rows import ReadOptions
from geoidforge.model.harmonics import Harmonics

_METRES = {"m": 1.0, "cm": 0.01}
# The published corrections have an RMS of 0.2 m.
_LARGEST_RMS = 2.0


@dataclass(frozen=True)
class Correction:
    metres: Harmonics
    origin: str | None  # the edition that it belongs to, or "terrain"
    files: tuple[Path, ...] = ()
    # The model that its header names, unless the header says it is borrowed.
    owner: str | None = None


def read_correction(path: Path, units: CorrectionUnit, max_degree: int | None) -> Correction:
    unit, usual_unit = units.stated, units.usual
    contents = read_coefficients(path, ReadOptions("correction", max_degree))
    values = contents.harmonics
    name, evident = _recognise_in_any_unit(values)
    if contents.has_header and not evident:
        evident = "m"  # NGA.SIG.0025 B.3.2
    if unit and evident and unit != evident:
        raise InputError(f"{path} is in {evident}, but the correction unit is given as {unit}.")
    full = known_degree(name, "correction") if name else None
    if full and values.degree < min(full, max_degree or full):
        notice(f"{path} ends at degree {values.degree}; {name}'s correction goes on to {full}.")
    chosen = evident or unit or usual_unit or "m"
    metres = values if chosen == "m" else values.scaled(_METRES[chosen])
    if (rms := float(np.linalg.norm(metres.degree_amplitudes()))) > _LARGEST_RMS:
        hint = "" if evident else " If it is in centimetres, set its unit (--correction-unit cm)."
        raise InputError(f"{path} would correct the geoid by {rms:.3g} m RMS, far too much.{hint}")
    if not (evident or unit):
        notice(f"{path} does not state its unit; taking {chosen} (see --correction-unit).")
    elif evident == "cm" and not (unit or usual_unit):
        notice(f"{path} is recognised as {name}'s correction, which is in centimetres.")
    stated = contents.conventions
    owner = None if stated.correction_from else stated.model_name
    return Correction(metres, name or stated.correction_from, (path,), owner)


def _recognise_in_any_unit(values: Harmonics) -> tuple[str | None, str | None]:
    for unit, metres in _METRES.items():
        if name := recognise(values if unit == "m" else values.scaled(metres), "correction"):
            return name, unit
    return None, None
