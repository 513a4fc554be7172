"""Compare two releases or grids: their settings, inputs, software and files, and their geoids."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geoidforge.checks.results import amount
from geoidforge.errors import InputError, notice
from geoidforge.evaluation.geoid_sample import GeoidSample, sample_difference
from geoidforge.evaluation.grid_difference import GridDifference, grid_difference
from geoidforge.grid.grid import Grid
from geoidforge.grid.lattice import DEGREE_TOLERANCE, describe_bounds
from geoidforge.release.baseline import is_json, read_baseline
from geoidforge.release.compare import TOPICS, Changes, ReleaseFacts, differences, read_release
from geoidforge.release.own_pages import PAGE, require_free_folder
from geoidforge.support.inputs import note_inputs
from geoidforge.support.output import atomic_files
from geoidforge.support.program import printable

TOLERANCE = 0.001  # metres
_MOST_NAMED = 5  # in a failure's line; the list of changes has them all
Area = tuple[float, ...]  # north, south, west and east


@dataclass(frozen=True)
class Comparison:
    old: Path
    new: Path
    tolerance: float
    changes: dict[str, Changes]  # A topic is absent unless both sides state it.
    geoid: GridDifference | None  # None if the two have no place in common
    areas: tuple[Area, Area]
    is_sampled: bool  # The old geoid is a baseline's sample.
    is_strict: bool
    objections: list[str]  # what only a strict comparison fails on

    @property
    def _geoids_agree(self) -> bool:
        # Two grids in whole millimetres may differ by exactly the tolerance.
        return self.geoid is not None and abs(self.geoid.largest) <= self.tolerance + 1e-9

    @property
    def _verdict_on_geoids(self) -> str:
        if not self.geoid:
            shared = "sampled node" if self.is_sampled else "place"
            return f"{self.old} and {self.new} have no {shared} in common."
        relation = "agree within" if self._geoids_agree else "differ by more than"
        return f"the geoids {relation} {amount(self.tolerance, 'm')}."

    @property
    def failures(self) -> list[str]:
        return ([] if self._geoids_agree else [self._verdict_on_geoids]) + self.objections

    @property
    def passed(self) -> bool:
        return not self.failures

    @property
    def verdict(self) -> str:
        if not self.is_strict:
            return self._verdict_on_geoids
        same = "the settings, the inputs, the list of products and the area are the same."
        clauses = self.failures or [self._verdict_on_geoids, same]
        return "; ".join(clause.removesuffix(".") for clause in clauses) + "."

    def changes_in_words(self) -> dict[str, list[str]]:
        return {
            topic: [printable(_describe(topic, name, *values)) for name, values in found.items()]
            for topic, found in self.changes.items()
        }

    def as_json(self) -> dict[str, Any]:
        changes: dict[str, Any] = dict.fromkeys(TOPICS)
        for topic, found in self.changes.items():
            changes[topic] = {name: {"old": old, "new": new} for name, (old, new) in found.items()}
        figures = ("nodes", "largest", "place", "rms", "mean")
        return {
            "old": str(self.old),
            "new": str(self.new),
            "passed": self.passed,
            "verdict": self.verdict,
            "failures": self.failures,
            "tolerance": self.tolerance,
            "strict": self.is_strict,
            "sampled": self.is_sampled,
            "area": {
                "old": list(map(float, self.areas[0])),
                "new": list(map(float, self.areas[1])),
            },
            "geoid": self.geoid and {name: getattr(self.geoid, name) for name in figures},
            "changes": changes,
        }


def _describe(topic: str, name: str, old: str | None, new: str | None) -> str:
    if topic in ("settings", "software"):
        return f"{name}: {old or 'not stated'}, now {new or 'not stated'}"
    return f"{name}: {'changed' if old and new else 'removed' if old else 'added'}"


def describe_difference(found: GridDifference) -> str:
    size = "no difference"
    if found.largest:
        size = (
            f"largest {amount(found.largest, 'm')}, at {found.place}; "
            f"RMS {amount(found.rms, 'm')}, mean {amount(found.mean, 'm')}"
        )
    return f"new less old, at {found.nodes:,} nodes: {size}."


def _covers(outer: Area, inner: Area) -> bool:
    north, south, west, east = outer
    if inner[0] > north + DEGREE_TOLERANCE or inner[1] < south - DEGREE_TOLERANCE:
        return False
    start = (inner[2] - west + DEGREE_TOLERANCE) % 360
    width = east - west + 2 * DEGREE_TOLERANCE
    return width >= 360 or start + inner[3] - inner[2] <= width


def _describe_areas(old: Area, new: Area) -> str:
    return f"it was {describe_bounds(old)}, and is now {describe_bounds(new)}."


def _some_of(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _objections(
    sides: dict[Path, ReleaseFacts], changes: dict[str, Changes], areas: tuple[Area, Area]
) -> list[str]:
    """List what fails only a strict comparison.

    The software and the products' bytes are ignored, because they differ from machine to machine.
    """
    found = [
        f"{path} does not state all of a release's settings, inputs and products, so they cannot "
        "be compared strictly. Give the release's archive."
        for path, facts in sides.items()
        if not facts.archive
    ]
    for topic in ("settings", "inputs"):
        if changes.get(topic):
            found.append(f"the {topic} have changed: {_some_of(list(changes[topic]))}.")
    lists = [set(facts.products) for facts in sides.values() if facts.products is not None]
    if len(lists) == 2 and (names := sorted(lists[0] ^ lists[1])):
        found.append(f"the list of products has changed: {_some_of(names)}.")
    if not (_covers(*areas) and _covers(*areas[::-1])):
        found.append(f"the area has changed: {_describe_areas(*areas)}")
    return found


def _notice_lost_area(old: Area, new: Area, difference: GridDifference) -> None:
    if not _covers(new, old):
        notice(f"area was lost, and is not compared: {_describe_areas(old, new)}")
    if difference.lost:
        notice(
            f"area was lost, and is not compared: the new grid has gaps at {difference.lost:,} "
            "nodes where the old one has values."
        )


def compare(
    old: Path,
    new: Path,
    tolerance: float = TOLERANCE,
    folder: Path | None = None,
    strict: bool = False,
) -> Comparison:
    """`folder` gets a page with a map, if the two have a place in common."""
    if not 0 <= tolerance < math.inf:
        raise InputError("--tolerance is a number of metres, zero or more.")
    note_inputs(old, new)
    if folder:
        require_free_folder(folder, "compare", [PAGE, "difference.png"])
    if is_json(new):
        read_baseline(new)  # Other JSON gets its own message.
        raise InputError(
            f"{new} is a baseline, which can only be OLD. NEW is an archive, a release's folder "
            "or a grid."
        )
    old_geoid: Grid | GeoidSample
    old_facts, old_geoid = read_baseline(old) if is_json(old) else read_release(old, strict)
    new_facts, new_geoid = read_release(new, strict)
    if isinstance(old_geoid, GeoidSample):
        difference = sample_difference(old_geoid, new_geoid)
    else:
        difference = grid_difference(old_geoid, new_geoid)
    changes, areas = differences(old_facts, new_facts), (old_geoid.area, new_geoid.area)
    if difference and not strict:
        _notice_lost_area(*areas, difference)
    objections = _objections({old: old_facts, new: new_facts}, changes, areas) if strict else []
    if strict and difference and difference.lost:
        objections.append(f"the new grid has gaps at {difference.lost:,} nodes that had values.")
    comparison = Comparison(
        old,
        new,
        tolerance,
        changes,
        difference,
        areas,
        is_sampled=isinstance(old_geoid, GeoidSample),
        is_strict=strict,
        objections=objections,
    )
    if folder and difference:
        _write_page(comparison, difference, folder)
    return comparison


def _write_page(comparison: Comparison, found: GridDifference, folder: Path) -> None:
    from geoidforge.charts.figures import draw_map
    from geoidforge.release.pages import render

    with atomic_files(folder) as staged:
        title = "Geoid heights, new less old"
        draw_map(found.sample, found.bounds, title, "m", staged / "difference.png")
        render(
            "comparison.html",
            staged / "index.html",
            old=comparison.old.name,
            new=comparison.new.name,
            marking=None,
            changes=comparison.changes_in_words(),
            summary=describe_difference(found),
            verdict=comparison.verdict,
            agrees=comparison.passed,
        )
