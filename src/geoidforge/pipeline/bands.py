"""Synthesize one of a release's grids, in one job or shared among several."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from geoidforge.grid.grid import Description
from geoidforge.grid.lattice import Lattice
from geoidforge.model.model import Model
from geoidforge.model.quantities import QUANTITIES
from geoidforge.pipeline.job import JobSettings
from geoidforge.pipeline.work_files import new_grid_file
from geoidforge.support.output import write_pieces
from geoidforge.synthesis.synthesizer import Synthesizer
from geoidforge.synthesis.transform import band_groups
from geoidforge.synthesis.whole_grids import grid_bands


class GridJob:
    def __init__(self, settings: JobSettings, model: Model, quantity: str) -> None:
        self._source, self._lattice = Synthesizer(model), Lattice(**settings["lattice"])
        about = Description.of(model, QUANTITIES[quantity], settings["height"])
        if quantity == "geoid_height" and (settings["frame"] or settings["height_system"]):
            from geoidforge.geoids.stated_references import with_references

            about = with_references(about, settings["frame"], settings["height_system"])
        self._about = replace(about, valid_area=settings["valid_area"])

    def _share(self, index: int, count: int) -> slice:
        """Return a job's bands. Their limits are fixed, so any job count gives the same bytes."""
        groups = len(band_groups(self._lattice))
        return slice(groups * index // count, groups * (index + 1) // count)

    def write_band(self, path: Path, index: int, count: int) -> None:
        bands = grid_bands(self._source, self._lattice, self._about, self._share(index, count))
        write_pieces(path, (np.ascontiguousarray(values).data for _, values in bands))

    def write_whole(self, path: Path) -> None:
        with new_grid_file(path, self._lattice, self._about) as store:
            for rows, values in grid_bands(self._source, self._lattice, self._about):
                store[rows] = values

    def join_bands(self, path: Path, parts: Sequence[Path]) -> None:
        groups, columns = band_groups(self._lattice), self._lattice.columns
        with new_grid_file(path, self._lattice, self._about) as store:
            for index, part in enumerate(parts):
                with part.open("rb") as stream:
                    for group in groups[self._share(index, len(parts))]:
                        for rows in group:
                            store[rows] = np.fromfile(
                                stream, count=(rows.stop - rows.start) * columns
                            )
