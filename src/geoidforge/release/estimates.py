"""Estimate a model from files of observations, and write it with a summary of its solution."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from geoidforge.charts.figures import draw_map
from geoidforge.editions.settings import ModelSettings
from geoidforge.errors import InputError
from geoidforge.estimation.combination import Combination, Estimate, form_normals
from geoidforge.estimation.solution_files import write_covariance, write_geoid_errors
from geoidforge.estimation.unknowns import Unknowns
from geoidforge.formats.models.appendix_b import write_coefficients
from geoidforge.formats.text.unpack import require_readable
from geoidforge.grid.lattice import GLOBE
from geoidforge.release.contents import ESTIMATION_FILES
from geoidforge.support.inputs import refuse_overwriting
from geoidforge.support.output import (
    atomic,
    file_stem,
    refuse_foreign,
    rounded,
    write_json,
    write_pieces,
)


def write_estimate(estimate: Estimate, coefficients: Path, others: Mapping[str, Path]) -> None:
    """Write all the files or none. `others` has a path for each of ESTIMATION_FILES."""
    with ExitStack() as stack:
        write_coefficients(estimate.model, stack.enter_context(atomic(coefficients)))
        files = {name: stack.enter_context(atomic(path)) for name, path in others.items()}
        write_json(files["solution.json"], rounded(estimate.summary))
        lines = (f"{line}\n".encode() for line in estimate.correlations)
        write_pieces(files["correlations.csv"], lines)
        try:
            write_covariance(estimate, files["covariance.nc"])
            write_geoid_errors(estimate, files["standard_error.nc"])
        except RuntimeError as error:  # how the NetCDF library reports a full disk
            raise InputError(
                f"cannot write beside {coefficients}: {error}. Is the disk full?"
            ) from None
        title = f"Formal standard error of the geoid to degree {estimate.summary['degree']}"
        draw_map(estimate.errors.metres, GLOBE, title, "m", files["standard_error.png"], False)


def files_beside(path: Path) -> dict[str, Path]:
    return {name: path.parent / f"{path.stem}_{name}" for name in ESTIMATION_FILES}


def _is_a_solution(path: Path) -> bool:
    return path.is_file() and b'"formal_geoid_error_m"' in path.read_bytes()


def estimate_to(path: Path, settings: ModelSettings) -> Estimate:
    """Name the model after its coefficient file, and write the other files beside that."""
    wanted = settings.observations
    assert wanted
    inputs = [file for _, file in wanted.data_sets]
    for file in inputs:
        require_readable(file)
    refuse_overwriting([path])
    beside = files_beside(path)
    refuse_foreign(beside.values(), lambda _: _is_a_solution(beside["solution.json"]), "estimate")
    degree, max_degree = settings.estimated_degrees()
    name = file_stem(path.stem.removesuffix("_coefficients"))
    unknowns = Unknowns(degree, settings.conventions_of_estimate(name))
    formed = [
        form_normals(unknowns, kind, file, wanted.model_error(kind), wanted.constants_of(file))
        for kind, file in wanted.data_sets
    ]
    estimate = Combination(wanted, unknowns, max_degree).estimate(formed)
    write_estimate(estimate, path, files_beside(path))
    return estimate
