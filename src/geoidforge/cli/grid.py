"""Write a grid of geoid heights over exactly the bounds asked for.

No gate is applied: only `geoidforge build` proves that a spacing is fine enough.

examples:
  geoidforge grid --model EGM96 --spacing 5 -o egm96.nc
  geoidforge grid --model EGM96 --spacing 2.5 --bounds 48 45 5 11 -o alps.txt
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from geoidforge.cli.sources import add_model, chosen_model
from geoidforge.formats.grids import GRID_FORMATS, format_for, write_grid
from geoidforge.formats.output import refuse_overwriting
from geoidforge.grid.lattice import Lattice
from geoidforge.synthesis.grids import geoid_grid


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument(
        "--spacing", type=float, required=True, metavar="MINUTES", help="the distance of the nodes"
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
        help=f"its suffix picks the format: {', '.join(GRID_FORMATS)}",
    )


def run(arguments: Namespace) -> None:
    lattice = Lattice.from_spacing(arguments.spacing, arguments.bounds)
    format_for(arguments.output).check(lattice)
    model, inputs = chosen_model(arguments)
    refuse_overwriting([arguments.output], inputs)
    write_grid(geoid_grid(model, lattice), arguments.output)
