"""Write a grid of geoid heights, or of another quantity, over exactly the bounds asked for.

With --tolerance, the file is tested in PROJ before it is kept. Without it, the grid is not checked
against the model: use `geoidforge build` to prove that a spacing is fine enough.

examples:
  geoidforge grid --model EGM96 --spacing 5 -o egm96.nc
  geoidforge grid --model EGM96 --spacing 2.5 --bounds 48 45 5 11 -o alps.txt
  geoidforge grid --model EGM96 --tolerance 0.005 --bounds 48 45 5 11 -o alps.tif
  geoidforge grid --model EGM96 --spacing 60 --quantity gravity_anomaly --means -o means.csv
  geoidforge grid --model EGM96 --spacing 5 --quantity t_rr --height 10000 -o gradient.nc
"""

import math
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from geoidforge.cli.sources import ModelChoice, add_datum, add_model
from geoidforge.errors import InputError, notice
from geoidforge.formats.grids.grid_formats import GRID_FORMATS, SUFFIXES, format_for, write_grid
from geoidforge.geoids.opening import geoid_of, local_datum
from geoidforge.grid.grid import Description
from geoidforge.grid.lattice import Lattice, checked_bounds, default_spacing, widened
from geoidforge.model.model import Model
from geoidforge.model.quantities import GEOID_HEIGHT, GRAVITY_ANOMALY, find_quantity
from geoidforge.operations.grid_within_tolerance import check_tolerance, write_within
from geoidforge.support.inputs import refuse_overwriting
from geoidforge.support.row_store import new_store
from geoidforge.synthesis.whole_grids import whole_grid

_MOST_BLOCKS = 10_000_000


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    add_datum(parser)
    parser.add_argument(
        "--spacing",
        type=float,
        metavar="MINUTES",
        help="the distance between nodes; optional with --tolerance",
    )
    parser.add_argument(
        "--quantity", default="geoid_height", metavar="NAME", help="see geoidforge gravity --help"
    )
    parser.add_argument(
        "--height", type=float, default=0.0, metavar="M", help="above the ellipsoid (default: 0)"
    )
    parser.add_argument(
        "--bounds",
        type=float,
        nargs=4,
        metavar=("N", "S", "W", "E"),
        help="in degrees; W > E crosses the antimeridian (default: the globe, or the datum's area)",
    )
    parser.add_argument(
        "--tolerance",
        type=float,
        metavar="M",
        help="for a .tif: add finer subgrids wherever PROJ would miss the model by more than this",
    )
    parser.add_argument(
        "--means",
        action="store_true",
        help="write the mean of each cell as .csv, in the form that `estimate` reads",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FILE",
        help=f"its suffix picks the format: {SUFFIXES}",
    )


def _lattice_for(model: Model, bounds: list[float] | None) -> Lattice:
    spacing = default_spacing(model.max_degree)
    lattice = Lattice.from_spacing(spacing, bounds and widened(bounds, spacing))
    if bounds and not np.allclose(lattice.bounds, checked_bounds(bounds), rtol=0, atol=1e-6):
        notice(f"the bounds are widened to nodes {spacing:g} minutes apart: {lattice.describe()}.")
    return lattice


def _exact_lattice(spacing: float, bounds: list[float] | None) -> Lattice:
    try:
        return Lattice.from_spacing(spacing, bounds)
    except InputError as error:
        if not (bounds and 0 < spacing < math.inf):
            raise
        wider = widened(bounds, spacing)
        try:
            Lattice.from_spacing(spacing, wider)
        except InputError:
            raise error from None
        words = " ".join(f"{limit:.10g}" for limit in wider)
        raise InputError(f"{error} The next nodes are at --bounds {words}.") from None


def _write_means(arguments: Namespace) -> None:
    from geoidforge.formats.tables.block_means import write_block_means
    from geoidforge.grid.blocks import cells_of
    from geoidforge.synthesis.means import block_means

    quantity, path = find_quantity(arguments.quantity), arguments.output
    if not arguments.means or path.suffix.lower() != ".csv":
        raise InputError("block means need both --means and an output that ends in .csv.")
    if (
        quantity not in (GEOID_HEIGHT, GRAVITY_ANOMALY)
        or arguments.height
        or arguments.tolerance
        or arguments.datum
    ):
        raise InputError(
            "--means gives geoid_height or gravity_anomaly, on WGS 84's ellipsoid only."
        )
    lattice = _exact_lattice(arguments.spacing or 60, arguments.bounds)
    if lattice.rows * lattice.columns > _MOST_BLOCKS or lattice.spacing > 1800:
        raise InputError(f"--means takes up to {_MOST_BLOCKS:,} blocks, of up to 30 degrees.")
    model = ModelChoice.read(vars(arguments)).open()
    refuse_overwriting([path])
    blocks = cells_of(lattice)
    write_block_means(blocks, block_means(model, quantity, blocks), quantity, path)


def run(arguments: Namespace) -> None:
    if arguments.means or arguments.output.suffix.lower() == ".csv":
        _write_means(arguments)
        return
    lattice, tolerance = None, arguments.tolerance
    quantity, kind = find_quantity(arguments.quantity), format_for(arguments.output)
    if datum := local_datum(arguments.datum):
        if tolerance or quantity != GEOID_HEIGHT or kind == GRID_FORMATS["pgm"]:
            raise InputError("--datum goes with geoid heights, and not with --tolerance or a .pgm.")
        if len(datum.bounds) == 1 and arguments.spacing and not arguments.bounds:
            arguments.bounds = widened(datum.bounds[0], arguments.spacing)
    if arguments.spacing is not None:
        lattice = _exact_lattice(arguments.spacing, arguments.bounds)
        kind.check(lattice, quantity)
    elif tolerance is None:
        raise InputError("--spacing is needed. See geoidforge grid --help.")
    if tolerance is not None:
        check_tolerance(tolerance, quantity, arguments.output)
    if arguments.height and quantity == GEOID_HEIGHT:
        notice("--height has no effect on geoid heights.")
    model = ModelChoice.read(vars(arguments)).open()
    refuse_overwriting([arguments.output])
    lattice = lattice or _lattice_for(model, arguments.bounds)
    geoid = geoid_of(model, datum=datum)
    if quantity == GEOID_HEIGHT:
        grid = geoid.on_lattice(lattice)
    else:
        about = Description.of(model, quantity, arguments.height)
        grid = whole_grid(model, lattice, about, new_store(lattice.shape))
    if tolerance:
        subgrids, error = write_within(tolerance, geoid, grid, arguments.output)
        print(
            f"{arguments.output} has {subgrids:,} subgrids. "
            f"PROJ was at most {error * 1000:.3g} mm from the model."
        )
    else:
        write_grid(grid, arguments.output)
