"""A geoid fitted to files of bench marks, for `geoidforge fit` and for a release."""

from collections.abc import Sequence
from pathlib import Path

from geoidforge.charts.fit_plots import draw_marks, draw_surface
from geoidforge.editions.fit_keys import FitOptions
from geoidforge.errors import collected_notices
from geoidforge.fitting.adjustment import require_spread
from geoidforge.fitting.fit_area import candidate_lattices
from geoidforge.fitting.fit_record import Record
from geoidforge.fitting.geoid_fit import Fitted, fit_marks
from geoidforge.fitting.marks import Marks
from geoidforge.fitting.sites import Sites
from geoidforge.formats.tables.ground_lists import GroundList
from geoidforge.geoids.geoid import Geoid
from geoidforge.geoids.grid_geoid import GridGeoid
from geoidforge.grid.grid import Grid
from geoidforge.grid.lattice import GLOBE, Lattice
from geoidforge.release.ground_section import name_of, read_ground

__all__ = ["Fitted", "describe_fit", "draw_fit", "fit_to_files", "planned_lattice"]


def read_marks(files: Sequence[Path], options: FitOptions) -> Marks:
    lists: list[GroundList] = []
    for path in files:
        lists.append(read_ground("levelling", path, options, [each.points for each in lists]))
    return Marks(files, lists)


def planned_lattice(
    base: Grid | None,
    files: Sequence[Path],
    options: FitOptions,
    bounds: Sequence[float] | None = None,
    spacing: float | None = None,
) -> Lattice:
    """Refuse bad marks, and return a lattice over the fit's area.

    Unless the spacing is stated, the fit may make it finer. `base` is None for a model. Notices are
    left to the fit itself.
    """
    with collected_notices():
        marks = read_marks(files, options)
        if base:
            marks.require_within(GridGeoid(base, "bilinear"))
        require_spread(Sites(marks.latitude, marks.longitude), marks.label)
        area = base.area if base else GLOBE
        return candidate_lattices(marks.latitude, marks.longitude, area, bounds, spacing)[0]


def fit_to_files(
    base: Geoid,
    files: Sequence[Path],
    options: FitOptions,
    bounds: Sequence[float] | None = None,
    spacing: float | None = None,
) -> Fitted:
    return fit_marks(base, name_of(base), read_marks(files, options), options, bounds, spacing)


def draw_fit(fitted: Fitted, marks_map: Path, surface_map: Path, error_map: Path) -> None:
    marks, found, lattice = fitted.marks, fitted.adjustment, fitted.grid.lattice
    places, step = (marks.latitude, marks.longitude), fitted.thinning
    draw_marks(*places, found.errors, found.are_blunders, lattice.bounds, marks_map)
    used = marks.latitude[~found.are_blunders], marks.longitude[~found.are_blunders]
    nodes = lattice.latitudes[::step], lattice.longitudes[::step]
    title = f"Fitted surface less {fitted.record['base']}"
    draw_surface(*nodes, fitted.corrector, used, title, surface_map, is_error=False)
    errors = fitted.standard_error.with_gaps(slice(None))[::step, ::step]
    title = "Standard error of the fitted surface"
    draw_surface(*nodes, errors, used, title, error_map, is_error=True)


def describe_fit(record: Record) -> str:
    how = "collocation" if record["method"] == "collocation" else f"a {record['method']}"
    marks = f"{record['count']:,} marks"
    if record["places"] < record["count"]:
        marks += f" at {record['places']:,} places"
    line = (
        f"{record['base']} is fitted to {marks} by {how}. Cross-validation: "
        f"{record['leave_one_out_rms']:.3f} m RMS with one mark left out"
    )
    if record["block_size_km"]:
        line += f", {record['block_rms']:.3f} m with blocks of {record['block_size_km']:g} km"
    if count := record["blunder_count"]:
        with_them = record["leave_one_out_rms_with_blunders"]
        line += f". Blunders left out: {count:,}; with their errors, the RMS is {with_them:.3f} m"
    return f"{line}."
