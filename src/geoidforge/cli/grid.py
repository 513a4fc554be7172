"""Write a grid of geoid heights, or of another quantity, over exactly the bounds asked for.

No gate is applied: only `geoidforge build` proves that a spacing is fine enough.

examples:
  geoidforge grid --model EGM96 --spacing 5 -o egm96.nc
  geoidforge grid --model EGM96 --spacing 2.5 --bounds 48 45 5 11 -o alps.txt
  geoidforge grid --model EGM96 --spacing 5 --quantity t_rr --height 10000 -o gradient.nc
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from geoidforge.cli.sources import add_model, chosen_model
from geoidforge.errors import notice
from geoidforge.formats.grids.catalogue import SUFFIXES, format_for, write_grid
from geoidforge.grid.grid import Description
from geoidforge.grid.lattice import Lattice
from geoidforge.model.quantities import GEOID_HEIGHT, find_quantity
from geoidforge.support.output import refuse_overwriting
from geoidforge.support.row_store import new_store
from geoidforge.synthesis.grids import whole_grid


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument(
        "--spacing", type=float, required=True, metavar="MINUTES", help="the distance of the nodes"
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
        help="in degrees; W > E crosses the antimeridian (default: the globe)",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FILE",
        help=f"its suffix picks the format: {SUFFIXES}",
    )


def run(arguments: Namespace) -> None:
    lattice = Lattice.from_spacing(arguments.spacing, arguments.bounds)
    quantity = find_quantity(arguments.quantity)
    format_for(arguments.output).check(lattice, quantity)
    if arguments.height and quantity == GEOID_HEIGHT:
        notice("--height has no effect on geoid heights.")
    model, inputs = chosen_model(arguments)
    refuse_overwriting([arguments.output], inputs)
    about = Description.of(model, quantity, arguments.height)
    write_grid(whole_grid(model, lattice, about, new_store(lattice.shape)), arguments.output)
