"""The scatter of ground data about the delivered model, against the producer's limits."""

from collections.abc import Mapping, Sequence
from typing import Any

from geoidforge.checks.measurements import Measurements
from geoidforge.model.ground_data import GROUND_KINDS


def measure(found: Measurements, records: Sequence[Mapping[str, Any]]) -> None:
    for each in records:
        # The degrees that `extend_with` adds are in no delivered file, so they do not count.
        delivered = each.get("unextended", each)
        row = {key: delivered[key] for key in ("count", "mean", "sd")}
        row |= {"file": each["file"], "limit": each["limit"]}
        found.add("ground", check=f"{each['kind']}_scatter", place=each["file"], **row)
    for kind in GROUND_KINDS:
        if not any(each["limit"] for each in records if each["kind"] == kind):
            found.skip(f"the edition sets no max_{kind}_sd", f"{kind}_scatter")


def measure_fit(found: Measurements, fit: Mapping[str, Any] | None, limit: float | None) -> None:
    if fit:
        row = {key: fit[key] for key in ("count", "leave_one_out_rms")}
        found.add(
            "ground", check="fit_rms", place=f"{fit['count']:,} bench marks", limit=limit, **row
        )
    if not limit:
        found.skip("the edition sets no fit.max_rms", "fit_rms")
