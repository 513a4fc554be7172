"""Synthesize one of a release's grids, in one job or shared among several."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from geoidforge.editions.settings import EditionSettings
from geoidforge.grid.grid import Description
from geoidforge.model.quantities import QUANTITIES
from geoidforge.pipeline.plan import release_lattice
from geoidforge.pipeline.work_files import load_model, new_grid
from geoidforge.support.output import write_pieces
from geoidforge.synthesis.grids import grid_bands
from geoidforge.synthesis.quantities import Synthesizer
from geoidforge.synthesis.stored import load_series
from geoidforge.synthesis.transform import band_groups


class GridJob:
    def __init__(self, settings: EditionSettings, model: Path, series: Path, quantity: str) -> None:
        self._source = Synthesizer(load_model(model), load_series(series))
        self._lattice, area = release_lattice(settings, self._source.model.max_degree)
        about = Description.of(self._source.model, QUANTITIES[quantity], settings.height)
        self._about = replace(about, valid_area=area)

    def _share(self, index: int, count: int) -> slice:
        """Jobs get whole bands of the one division, so the bytes do not depend on their number."""
        groups = len(band_groups(self._lattice))
        return slice(groups * index // count, groups * (index + 1) // count)

    def write_band(self, path: Path, index: int, count: int) -> None:
        bands = grid_bands(self._source, self._lattice, self._about, self._share(index, count))
        write_pieces(path, (np.ascontiguousarray(values).data for _, values in bands))

    def write_whole(self, path: Path, parts: Sequence[Path]) -> None:
        lattice = self._lattice
        with new_grid(path, lattice, self._about) as store:
            for rows, values in () if parts else grid_bands(self._source, lattice, self._about):
                store[rows] = values
            for index, part in enumerate(parts):
                with part.open("rb") as stream:
                    for group in band_groups(lattice)[self._share(index, len(parts))]:
                        for rows in group:
                            shape = rows.stop - rows.start, lattice.columns
                            store[rows] = np.fromfile(stream, count=shape[0] * shape[1]).reshape(
                                shape
                            )
