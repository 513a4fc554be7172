"""What each rule needs of a machine, from the model's degree and the size of the grid.

The figures are those of EGM2008 on one core. Memory has a third added, and time is tripled.
"""

import math

from geoidforge.pipeline.plan import Plan
from geoidforge.release.products import PRODUCTS, Cost

_DEGREE, _NODES = 2190, 4321 * 8641
_MOST_THREADS = 8
_SECONDS_A_THREAD = 0.5  # Less work than this does not justify a core that another job could use.

# The jobs that write no product, with their megabytes and seconds.
_OTHER_JOBS = {
    "read_model": Cost((200, 300, 0), (1, 4, 0), is_threaded=True),
    "derive_correction": Cost((300, 950, 0), (2, 60, 0), is_threaded=True),
    "read_grid": Cost((200, 0, 300), (1, 0, 10)),
    "synthesize": Cost((250, 100, 0), (0.5, 1, 0.7), is_threaded=True),
    "synthesize_other": Cost((400, 650, 0), (0.5, 5, 2.5), is_threaded=True),
    "check_model": Cost((250, 450, 0), (2, 5, 0)),
    "check_grid": Cost((650, 300, 0), (2, 2, 8)),
    "check_other_grids": Cost((550, 150, 20), (2, 5, 15)),
    "check_formats": Cost((300, 0, 700), (3, 0, 60)),
    "check_software": Cost((100, 250, 0), (0.5, 6, 0.3)),
    "write_archive": Cost((200, 50, 0), (1, 5, 8), is_threaded=True),
}
_COSTS = _OTHER_JOBS | {key: product.cost for key, product in PRODUCTS.items()}
# These go through every grid of a release.
_EACH_QUANTITY = ("check_other_grids", "write_archive")


def _sizes(kind: str, plan: Plan) -> tuple[float, float]:
    if kind == "estimation" and (observations := plan.edition.settings.observations):
        # A SINEX file has 13 bytes for each element of its matrix; packed, a third of that.
        files = (
            p.stat().st_size / 4e7 * (3 if p.suffix == ".gz" else 1) for p in observations.normals
        )
        # Orbits are read a day at a time, so their size costs time but no memory.
        orbits = sum(path.stat().st_size for path in observations.orbits) / 1e5
        return max([(plan.solved_degree / 41) ** 4, *files]), orbits
    if kind == "orbits":
        size = sum(path.stat().st_size for path in plan.edition.settings.evaluation.orbits)
        return (plan.degree / _DEGREE) ** 2, size / 1e5
    return (plan.degree / _DEGREE) ** 2, plan.lattice.rows * plan.lattice.columns / _NODES


def _seconds(kind: str, plan: Plan) -> float:
    (fixed, model, grid), (coefficients, nodes) = _COSTS[kind].seconds, _sizes(kind, plan)
    grids = 1 + len(plan.quantities) if kind in _EACH_QUANTITY else 1
    # A transform's time grows with the cube of the degree.
    return fixed + model * max(coefficients, coefficients**1.5) + grid * nodes * grids


def threads(kind: str, plan: Plan) -> int:
    if not _COSTS[kind].is_threaded:
        return 1
    shared = _seconds(kind, plan) - _COSTS[kind].seconds[0]
    return min(_MOST_THREADS, max(1, int(shared / _SECONDS_A_THREAD)))


def megabytes(kind: str, plan: Plan) -> int:
    (fixed, model, grid), (coefficients, nodes) = _COSTS[kind].megabytes, _sizes(kind, plan)
    needed = fixed + model * coefficients + grid * nodes + 25 * (threads(kind, plan) - 1)
    return 50 * math.ceil(needed * 4 / 3 / 50)


def minutes(kind: str, plan: Plan) -> int:
    return 2 + math.ceil(3 * _seconds(kind, plan) / 60)  # Two are for starting on a busy cluster.
