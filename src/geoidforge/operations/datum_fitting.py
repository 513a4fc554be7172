"""Fit a datum to a list of stations, and write its file with the residuals beside it."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from geoidforge.errors import InputError
from geoidforge.fitting.datum_fit import DatumFit, fit_datum, horizontal_rms
from geoidforge.formats.tables.station_list import StationColumns, StationList
from geoidforge.support.arrays import Floats, Integers
from geoidforge.support.inputs import note_inputs, refuse_overwriting
from geoidforge.support.output import atomic_files, refuse_foreign, rounded, write_pieces
from geoidforge.wgs84.datum_file import read_record
from geoidforge.wgs84.datums import find_ellipsoid

_LISTED_BLUNDERS = 20  # The file of residuals flags all of them.


@dataclass(frozen=True)
class DatumRequest:
    stations: Path
    ellipsoid: str  # a code, or "a,1/f"
    form: str
    columns: StationColumns = field(default_factory=StationColumns)
    encoding: str | None = None
    uses_heights: bool = True
    keep_blunders: bool = False


def residuals_path(output: Path) -> Path:
    return output.with_name(f"{output.stem}_residuals.csv")


def _require_free(output: Path) -> None:
    def is_ours(path: Path) -> bool:
        with suppress(InputError):
            return output.is_file() and read_record(output).get("residuals") == path.name
        return False

    if output.suffix.lower() != ".json":
        raise InputError(f"{output}: a datum's file is known by its suffix. Name it .json.")
    refuse_overwriting([output])
    refuse_foreign([residuals_path(output)], is_ours, "fit-datum")


def _rms(residuals: Floats) -> dict[str, float | None]:
    up = residuals[2][~np.isnan(residuals[2])]
    vertical = float(np.sqrt(np.mean(up**2))) if len(up) else None
    return {"horizontal": horizontal_rms(residuals), "vertical": vertical}


def _statistics(fit: DatumFit, lines: Integers) -> dict[str, Any]:
    blunders = np.flatnonzero(fit.is_blunder)
    sizes = np.nansum(fit.residuals[:, blunders] ** 2, axis=0)
    largest = blunders[np.argsort(-sizes, kind="stable")[:_LISTED_BLUNDERS]]
    sigmas = fit.parameters.sigmas.tolist()
    return {
        "sigmas": {"shift": sigmas[:3], "scale": sigmas[3], "rotation": sigmas[4:]},
        "sigmas_at_middle": fit.parameters.sigmas_at_middle.tolist(),
        "fixed": fit.parameters.fixed,
        "rms": _rms(fit.residuals[:, fit.used]),
        "cross_validated_rms": _rms(fit.left_out_residuals[:, fit.used]),
        "cross_validated_rms_with_blunders": _rms(fit.left_out_residuals[:, ~fit.is_repeated]),
        "blunders": len(blunders),
        "largest_blunders": [
            {"line": int(lines[i]), "residual": fit.residuals[:, i].tolist()} for i in largest
        ],
    }


def _columns(fit: DatumFit) -> dict[str, tuple[np.ndarray, int]]:
    kinds = {"residual": fit.residuals, "cross_validated": fit.left_out_residuals}
    columns = {
        f"{kind}_{direction}": (row, 4)
        for kind, rows in kinds.items()
        for direction, row in zip(("north", "east", "up"), rows, strict=True)
    }
    status = np.select([fit.used, fit.is_repeated], ["used", "repeated"], "blunder")
    return columns | {"status": (status, 0)}


def _as_json(record: dict[str, Any]) -> bytes:
    """Keep each list of numbers, such as a term, on one line."""
    text = json.dumps(record, indent=2, allow_nan=False)
    numbers = r"\[\n((?:\s*(?:[-+.e\d]+|null),?\n)+)\s*\]"
    return re.sub(numbers, lambda found: f"[{' '.join(found[1].split())}]", text).encode() + b"\n"


def write_datum_fit(request: DatumRequest, output: Path) -> dict[str, Any]:
    """Return what the datum's file holds."""
    ellipsoid = find_ellipsoid(request.ellipsoid)
    note_inputs(request.stations)
    _require_free(output)
    listed = StationList(request.stations, ellipsoid, request.columns, request.encoding)
    stations = listed.stations
    if not request.uses_heights:
        stations = replace(stations, uses_heights=False)
    fit = fit_datum(stations, request.form, request.ellipsoid.upper(), request.keep_blunders)
    definition, residuals = fit.definition, residuals_path(output).name
    record = definition.as_record() | {
        "proj_pipeline": None if definition.equations else definition.similarity.pipeline,
        "fit": rounded(_statistics(fit, stations.lines)),
        "residuals": residuals,
    }
    _require_free(output)
    with atomic_files(output.parent) as staged:
        listed.write(_columns(fit), staged / residuals)
        write_pieces(staged / output.name, [_as_json(record)])
    return record
