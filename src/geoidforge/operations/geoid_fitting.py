"""Fit a model or a grid to bench marks, and write the result with the files that go beside it."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from geoidforge.editions.fit_keys import FitOptions
from geoidforge.errors import notice
from geoidforge.formats.grids.grid_formats import format_for, write_grid, write_standard_error
from geoidforge.formats.grids.plausibility import require_geoid
from geoidforge.geoids.geoid import Geoid
from geoidforge.geoids.opening import geoid_of, refuse_idle_method
from geoidforge.geoids.stated_references import frame_title, height_system_title, with_references
from geoidforge.grid.grid import Description, Grid
from geoidforge.model.conventions import Conventions
from geoidforge.model.model import Model
from geoidforge.release.fit_section import Fitted, fit_to_files, planned_lattice
from geoidforge.support.inputs import note_inputs, refuse_overwriting
from geoidforge.support.output import atomic_files, refuse_foreign, write_json

_GENERATOR = "geoidforge fit"


def geoid_for_marks(source: Model | Grid, method: str | None) -> Geoid:
    """A national grid is defined with the bilinear formula, so that is its default here."""
    refuse_idle_method(method, isinstance(source, Grid))
    if isinstance(source, Model):
        source.require_earth()
        return geoid_of(source)
    require_geoid(source)
    return geoid_of(source, method or source.description.intended_method)


@dataclass(frozen=True)
class FitRequest:
    levelling: Sequence[Path]
    options: FitOptions
    bounds: Sequence[float] | None = None
    spacing: float | None = None  # minutes
    frame: str | None = None
    height_system: str | None = None
    method: str | None = None  # of interpolating in a base grid


def fit(source: Model | Grid, request: FitRequest, name: str) -> Fitted:
    """`name` is that of the fitted geoid."""
    stated = with_references(Description(Conventions()), request.frame, request.height_system)
    base = geoid_for_marks(source, request.method)
    fitted = fit_to_files(base, request.levelling, request.options, request.bounds, request.spacing)
    about = fitted.grid.description
    about = replace(
        about,
        conventions=replace(about.conventions, model_name=name),
        frame=stated.frame,
        height_system=stated.height_system,
    )
    if not about.frame:
        notice(
            "the fitted geoid takes ellipsoid heights on the frame of the marks, which is not "
            "stated. Other programs may assume WGS 84. To state it, give --frame."
        )
    references = {"frame": frame_title(about), "height_system": height_system_title(about)}
    return replace(
        fitted,
        grid=replace(fitted.grid, description=about),
        standard_error=replace(fitted.standard_error, description=about),
        record=fitted.record | references,
    )


class FitFiles:
    """The four files of a fit. The user names the grid, and the others are named after it."""

    def __init__(self, grid: Path) -> None:
        self.grid, self.format = grid, format_for(grid)
        # Other programs would take standard errors in one of the other formats for a geoid.
        suffix = grid.suffix if self.format.holds_standard_errors else ".tif"
        self.standard_error = grid.with_name(f"{grid.stem}_standard_error{suffix}")
        self.marks = grid.with_name(f"{grid.stem}_marks.csv")
        self.record = grid.with_name(f"{grid.stem}_fit.json")

    @property
    def paths(self) -> list[Path]:
        return [self.grid, self.standard_error, self.marks, self.record]

    def _earlier_names(self) -> list[str]:
        """Return the names of the files that an earlier fit made with this one's record."""
        with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
            if self.record.is_file():
                record = json.loads(self.record.read_bytes())
                return list(record["outputs"]) if record["generator"] == _GENERATOR else []
        return []

    def require_free(self) -> None:
        refuse_overwriting(self.paths)
        earlier = self._earlier_names()
        refuse_foreign(self.paths[1:], lambda path: path.name in earlier, "fit")

    def write(self, fitted: Fitted) -> None:
        self.require_free()
        self.format.check(fitted.grid.lattice, has_gaps=fitted.grid.has_gaps)
        # An earlier fit of this name in another format may have left a standard error file. Keep it
        # in the record, so that a later fit may replace it.
        names = [path.name for path in self.paths]
        errors = [f"{self.grid.stem}_standard_error{suffix}" for suffix in (".tif", ".nc")]
        names += sorted(set(errors).intersection(self._earlier_names()).difference(names))
        with atomic_files(self.grid.parent) as staged:
            write_grid(fitted.grid, staged / self.grid.name)
            write_standard_error(fitted.standard_error, staged / self.standard_error.name)
            fitted.write_marks(staged / self.marks.name)
            own = {"generator": _GENERATOR, "outputs": names}
            write_json(staged / self.record.name, fitted.record | own)


def write_fit(source: Model | Grid, request: FitRequest, files: FitFiles) -> Fitted:
    note_inputs(*request.levelling)
    files.require_free()
    if not files.format.holds_any_lattice:  # Refuse it before the work is done.
        grid = source if isinstance(source, Grid) else None
        area = request.bounds, request.spacing
        files.format.check(planned_lattice(grid, request.levelling, request.options, *area))
    fitted = fit(source, request, files.grid.stem)
    files.write(fitted)
    return fitted
