"""A fit's record of results, and the notices drawn from it. Heights are in metres."""

from typing import Any

import numpy as np

from geoidforge.errors import notice
from geoidforge.evaluation.residuals import Plane, kilometres_from_centre
from geoidforge.fitting.adjustment import Adjustment
from geoidforge.fitting.marks import Marks
from geoidforge.support.arrays import Floats, describe_place

Record = dict[str, Any]
_LISTED_BLUNDERS = 100  # The table of marks flags all of them.
_POOR_RMS = 0.5  # metres


def _covariance(found: Adjustment) -> Record:
    covariance, limits = found.corrector.covariance, found.limits
    if found.method != "collocation":
        limits = {"noise": limits["noise"]}
    keys = {"signal": "signal", "length": "correlation_length", "noise": "noise"}
    values = {name: getattr(covariance, name) for name in limits}
    estimated = [name for name, (low, high) in limits.items() if low < high]
    bounded = [n for n in estimated if np.isclose(values[n], limits[n], rtol=0.006).any()]
    return {key: values.get(name) for name, key in keys.items()} | {
        "estimated": [keys[name] for name in estimated],
        "at_limit": [keys[name] for name in bounded],
    }


def _blunders(marks: Marks, found: Adjustment) -> list[Record]:
    indices = np.flatnonzero(found.are_blunders)
    worst = indices[np.argsort(-np.abs(found.errors[indices]), kind="stable")]
    return [
        {
            "file": marks.file_names[marks.file_numbers[index]],
            "line": int(marks.lines[index]),
            "place": describe_place(marks.latitude[index], marks.longitude[index]),
            "error": float(found.errors[index]),
            "sigma": float(found.sigmas[index]),
        }
        for index in worst[:_LISTED_BLUNDERS]
    ]


def _files(marks: Marks, found: Adjustment) -> list[Record]:
    """Return statistics by file. The mean error reveals a file on another height datum."""
    records = []
    for number, name in enumerate(marks.file_names):
        own = marks.file_numbers == number
        used = own & ~found.are_blunders
        records.append(
            {
                "file": name,
                "count": int(used.sum()),
                "blunder_count": int(own.sum() - used.sum()),
                "mean_error": round(float(found.errors[used].mean()), 9) if used.any() else None,
                "leave_one_out_rms": found.sites.rms(found.errors, used) if used.any() else None,
            }
        )
    return records


def _before(found: Adjustment, residuals: Floats) -> Record:
    """Describe h − H less the base, at the marks that are used."""
    sites = found.sites
    values = sites.means(residuals, ~found.are_blunders)
    places = kilometres_from_centre(sites.latitude, sites.longitude)[np.isfinite(values)]
    values = values[np.isfinite(values)]
    plane = Plane.through(places, values)
    return {
        "mean": round(float(values.mean()), 9),
        "rms_less_bias": float(values.std()),
        "rms_less_plane": float((values - plane.at(places)).std()) if plane else None,
    }


def record_of(marks: Marks, residuals: Floats, found: Adjustment) -> Record:
    sites, used = found.sites, ~found.are_blunders
    return {
        "method": found.method,
        "count": int(used.sum()),
        "marks_read": len(used),
        "places": int(np.count_nonzero(sites.counts(used))),
        "leave_one_out_rms": sites.rms(found.errors, used),
        "leave_one_out_rms_with_blunders": sites.rms(found.errors, np.ones_like(used)),
        "largest_error": float(np.abs(found.errors[used]).max()),
        "normalized_rms": sites.rms(found.errors / found.sigmas, used),
        "block_size_km": found.block_side,
        "block_rms": sites.rms(found.block_errors, used) if found.block_side else None,
        "before": _before(found, residuals),
        "covariance": _covariance(found),
        "patches": found.patches,
        "blunder_limit": found.blunder_limit,
        "blunder_count": int(found.are_blunders.sum()),
        "blunders": _blunders(marks, found),
        "files": _files(marks, found),
    }


def notice_doubts(record: Record) -> None:
    if count := record["blunder_count"]:
        worst = record["blunders"][0]
        notice(
            f"blunders that are left out of the fit: {count:,} of {record['marks_read']:,} marks. "
            f"The largest, {worst['error']:+.3f} m, is at {worst['file']}, line {worst['line']}."
        )
    if (rms := record["leave_one_out_rms"]) > _POOR_RMS:
        notice(
            f"the marks predict each other to only {rms:.2f} m RMS. Check their units, that "
            "latitude and longitude are not swapped, and that all are in one height system."
        )
    covariance, ratio = record["covariance"], record["normalized_rms"]
    is_stated = any(
        covariance[key] is not None and key not in covariance["estimated"]
        for key in ("signal", "correlation_length", "noise")
    )
    # Three sigmas of the ratio, and more for tails that are longer than normal.
    if is_stated and abs(np.log(max(ratio, 1e-9))) > 0.2 + 3 / np.sqrt(2 * record["places"]):
        notice(
            f"the leave-one-out errors are {ratio:.2g} times their sigmas, so the stated "
            "covariance does not suit these marks, and the standard error is off by as much."
        )
