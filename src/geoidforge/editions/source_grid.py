"""The grid that an edition releases or fits, and what its release states about itself."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from geoidforge.editions.edition import Edition
from geoidforge.editions.settings import EditionSettings
from geoidforge.errors import InputError, collected_notices
from geoidforge.formats.grids.grid_formats import read_grid
from geoidforge.formats.text.unpack import container_of, in_release, require_readable
from geoidforge.grid.grid import Grid
from geoidforge.grid.orientation import from_antimeridian
from geoidforge.model.conventions import Conventions
from geoidforge.model.model import InputFile
from geoidforge.support.inputs import recording_inputs
from geoidforge.support.program import printable


def grid_path(path: Path) -> Path:
    """Return the grid's file. `path` may be that file, or a release's folder."""
    return (in_release(path, "grids", "_geoid_height.nc") if path.is_dir() else None) or path


def files_of_grid(path: Path) -> list[Path]:
    """Return a grid's file, and then those that are read with it, such as a header or a .prj."""
    own = container_of(grid_path(path))
    require_readable(own)
    with collected_notices(), recording_inputs() as opened:
        read_grid(path)
    beside = {file.name for file in opened if file.parent == own.absolute().parent}
    return [own, *(own.with_name(name) for name in sorted(beside - {own.name}))]


def _tide_system(grid: Grid, stated: str | None) -> str | None:
    own = grid.description.conventions.tide_system
    if own and stated and own != stated:
        raise InputError(
            f"{grid.label} states that it is {own}, and a grid is not converted to {stated}. "
            "Remove --tide-system (the key tide_system)."
        )
    return own or stated


def read_source_grid(settings: EditionSettings) -> Grid:
    """Read the grid that the key `grid` names, and refuse one that cannot be used whole."""
    # These load PROJ, which the many jobs that only list a grid's files do not need.
    from geoidforge.formats.grids.plausibility import require_geoid
    from geoidforge.geoids.stated_references import with_references

    path = settings.grid
    assert path
    grid = read_grid(path)
    with collected_notices():  # The plausible range of geoid heights depends on the frame.
        on_frame = with_references(grid.description, settings.frame, None)
    require_geoid(grid if settings.fit else replace(grid, description=on_frame))
    if grid.subgrids and grid.is_foreign:
        raise InputError(
            f"{path} has {len(grid.subgrids):,} finer subgrids, which a release of one grid would "
            "lose. Take out the one grid that you mean, for example with "
            "gdal_translate GTIFF_DIR:1:FILE.tif first.tif."
        )
    about = grid.description
    conventions = replace(about.conventions, tide_system=_tide_system(grid, settings.tide_system))
    return replace(grid, description=replace(about, conventions=conventions), subgrids=())


def method_of_release(grid: Grid, wanted: str | None) -> str:
    about = grid.description
    if about.other_method and not wanted:
        raise InputError(
            f"{grid.label} states {about.other_method} interpolation, which geoidforge does not "
            "have. To release it for the bilinear formula, give --method bilinear (the key method)."
        )
    method = wanted or about.intended_method
    if method == "spline" and (grid.has_gaps or min(grid.lattice.shape) < 4):
        raise InputError(
            f"the spline needs at least four rows and columns without gaps, which {grid.label} "
            "lacks. Give --method bilinear (the key method)."
        )
    return method


def as_released(grid: Grid, edition: Edition, sources: Sequence[InputFile]) -> Grid:
    """Give a grid the edition's name, dates, method, frame and height system.

    A grid that goes round the globe starts at -180 if it can, as some formats need.
    """
    from geoidforge.geoids.identity import with_identity
    from geoidforge.geoids.stated_references import with_references

    settings, stated = edition.settings, edition.stated_conventions
    about = with_references(with_identity(grid).description, settings.frame, settings.height_system)
    own = Conventions(edition.name, epoch=stated.epoch, service_life=stated.service_life)
    conventions = replace(own.over(about.conventions), release_date=stated.release_date)
    if stated.epoch:
        conventions = replace(conventions, epoch_is_assumed=None)
    about = replace(
        about,
        conventions=conventions,
        method=method_of_release(grid, settings.method),
        other_method=None,
        source_files=", ".join(f"{each.name} sha256:{each.sha256}" for each in sources),
    )
    return from_antimeridian(replace(grid, description=about))


def with_terms_of_source(edition: Edition, stated: Mapping[str, str]) -> Edition:
    """Keep the credit and the licence that a source grid states, unless the user gave others."""
    lines = {key: " ".join(printable(stated[key]).split())[:500] for key in stated}
    terms = ". ".join(lines[key].rstrip(".") for key in ("producer", "licence") if lines.get(key))
    keys = {"credit": terms and f"The source grid states: {terms}"}
    if not edition.settings.fit:  # A fitted geoid is a new work, on its producer's terms.
        keys["licence"] = lines.get("licence", "")
    given = edition.users_keys.model_fields_set
    taken = {key: value for key, value in keys.items() if value and key not in given}
    return edition.overridden(EditionSettings.model_validate(taken))
