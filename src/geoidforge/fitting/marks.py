"""The bench marks of all files together, and their table of results."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from geoidforge.evaluation.ground_comparison import Reduced, height_difference
from geoidforge.evaluation.ground_doubts import (
    refuse_better_reading,
    refuse_misreading,
    refuse_other_units,
)
from geoidforge.fitting.base_surface import BaseSurface
from geoidforge.formats.tables.cells import as_text
from geoidforge.formats.tables.ground_lists import GroundList
from geoidforge.formats.tables.result_rows import ResultWriter
from geoidforge.formats.text.lines import naming_lines
from geoidforge.geoids.geoid import Geoid
from geoidforge.model.quantities import GEOID_HEIGHT
from geoidforge.support.arrays import Floats
from geoidforge.support.output import write_pieces


def _file_names(paths: Sequence[Path]) -> list[str]:
    """Return the names without their folders; numbered if two are the same."""
    names = [path.name for path in paths]
    return [f"{name} ({n})" if names.count(name) > 1 else name for n, name in enumerate(names, 1)]


class Marks:
    def __init__(self, paths: Sequence[Path], lists: Sequence[GroundList]) -> None:
        self._lists, self.file_names = lists, _file_names(paths)
        every = [each.points for each in lists]
        for points in every:
            refuse_other_units(points)
        self.label = " and ".join(points.label for points in every)
        self.latitude = np.concatenate([points.latitude for points in every])
        self.longitude = np.concatenate([points.longitude for points in every])
        self.lines = np.concatenate([points.lines for points in every])
        self.file_numbers = np.repeat(np.arange(len(every)), [len(each.lines) for each in every])
        self.observed = np.concatenate([height_difference(points) for points in every])  # h − H

    def require_within(self, base: Geoid) -> None:
        """Refuse a mark at which the base has no value. A model has one everywhere."""
        for points in () if base.model else (each.points for each in self._lists):
            with naming_lines(points.label, points.lines):
                base.at_points(points.latitude, points.longitude)

    def base_heights(self, base: BaseSurface, omission: float) -> Floats:
        """Refuse a file that was misread. `omission` is the base's RMS error of omission."""
        heights = base.at_points(self.latitude, self.longitude)
        for number, each in enumerate(self._lists):
            own = self.file_numbers == number
            data = Reduced(each.points, GEOID_HEIGHT, self.observed[own], np.zeros(own.sum()), "")
            refuse_misreading(data, heights[own], omission)
            refuse_better_reading(data, heights[own])
        return heights

    def write(self, results: Mapping[str, tuple[Floats, int]], path: Path) -> None:
        """Write each mark's place and results, with their decimals, and then the user's cells."""
        numbers = {"latitude": (self.latitude, 8), "longitude": (self.longitude, 8), **results}
        columns = {
            "file": [as_text(self.file_names[number]) for number in self.file_numbers],
            "line": list(map(str, self.lines)),
        }
        for title, (values, places) in numbers.items():
            columns[title] = ["" if np.isnan(v) else f"{v:z.{places}f}" for v in values.tolist()]
        own, start = set(columns), 0
        for each in self._lists:
            (titles, rows), taken = each.cells(), set(own)
            for index, title in enumerate(titles):
                name = title
                while name in taken:
                    name = f"given_{name}"
                taken.add(name)
                cells = [row[index] if index < len(row) else "" for row in rows]
                columns.setdefault(name, [""] * len(self.lines))[start : start + len(rows)] = cells
            start += len(rows)
        write_pieces(
            path, [ResultWriter().rows([[*columns], *zip(*columns.values(), strict=True)])]
        )
