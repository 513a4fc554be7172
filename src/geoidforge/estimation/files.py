"""An estimate's three files, and normal equations as a work file."""

from contextlib import ExitStack
from pathlib import Path

from geoidforge.estimation.combination import Estimate
from geoidforge.estimation.normals import Normals
from geoidforge.formats.models.appendix_b import write_coefficients
from geoidforge.support.array_file import load_arrays, save_arrays
from geoidforge.support.output import atomic, rounded, write_json, write_pieces


def write_estimate(estimate: Estimate, coefficients: Path, summary: Path, pairs: Path) -> None:
    """Write all three or none."""
    with ExitStack() as stack:
        partials = [stack.enter_context(atomic(path)) for path in (coefficients, summary, pairs)]
        write_coefficients(estimate.model, partials[0])
        write_json(partials[1], rounded(estimate.summary))
        write_pieces(partials[2], (f"{line}\n".encode() for line in estimate.correlations))


def save_normals(normals: Normals, path: Path) -> None:
    about = normals.squares, normals.observations, normals.eliminated
    save_arrays(path, about, {"matrix": normals.matrix, "vector": normals.vector})


def load_normals(path: Path) -> Normals:
    about, arrays = load_arrays(path)
    return Normals(arrays["matrix"], arrays["vector"], *about)
