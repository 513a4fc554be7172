"""Check the grids of a release without coefficients against each other and their source."""

from collections.abc import Mapping
from pathlib import Path

from geoidforge.checks.against_source import SINGLE_PRECISION, read_delivered
from geoidforge.checks.grid_files import compare, require_same_nodes
from geoidforge.checks.measurements import Measurements
from geoidforge.errors import InputError, collected_notices
from geoidforge.formats.grids import netcdf
from geoidforge.formats.grids.grid_formats import GRID_FORMATS, read_grid
from geoidforge.grid.grid import Grid
from geoidforge.grid.orientation import from_antimeridian


def _disagreement(grid: Grid, reference: Grid, limit: float, reference_name: str) -> list[str]:
    found = Measurements()
    compare(found, "", grid, reference)
    worst = max(found.tables["differences"], key=lambda row: row["error"])
    if worst["error"] <= limit:
        return []
    how = f"it is {worst['error']:.4g} m off" if worst["error"] < 1e6 else "only one has a value"
    return [f"{grid.label} does not agree with {reference_name}: {how} at {worst['place']}."]


def faults_of_formats(files: Mapping[str, Path], source: Path | None) -> list[str]:
    """`files` are by their names in the archive. A fitted geoid has no `source`."""
    grids = {
        suffix: path
        for suffix in GRID_FORMATS
        for name, path in files.items()
        if name.startswith("data/grids/") and name.endswith(f"_geoid_height.{suffix}")
    }
    if "nc" not in grids:
        return ["the NetCDF grid is missing from the manifest."]
    faults = []
    try:
        with collected_notices():
            reference = netcdf.read(grids.pop("nc"))
            if source:
                original = from_antimeridian(read_grid(source))
                require_same_nodes(reference, original)
                faults += _disagreement(reference, original, SINGLE_PRECISION, "its source")
            for path in grids.values():
                grid, limit = read_delivered(path, reference)
                faults += _disagreement(grid, reference, limit, "the NetCDF grid")
    except InputError as error:
        faults.append(f"{str(error).rstrip('.')}.")
    return faults
