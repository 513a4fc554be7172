"""Print gravimetric quantities of NGA.SIG.0025 Table 4, on the ellipsoid or at a height above it.

examples:
  geoidforge gravity --model EGM96 --quantity gravity_anomaly 27.988 86.925 8820
  geoidforge gravity --model EGM96 --quantity deflection_north,deflection_east --points p.csv
"""

from argparse import ArgumentParser, Namespace
from functools import partial

from geoidforge.cli.sources import add_model, chosen_model
from geoidforge.cli.where import Compute, PointTask, add_where, answer
from geoidforge.model.quantities import QUANTITIES, find_quantities
from geoidforge.synthesis.quantities import Synthesizer


def add_arguments(parser: ArgumentParser) -> None:
    names = ", ".join(f"{q.name} ({q.unit.udunits})" for q in QUANTITIES.values())
    parser.add_argument("--quantity", required=True, metavar="NAME[,NAME...]|all", help=names)
    add_model(parser)
    add_where(parser, "LAT LON [HEIGHT]")


def run(arguments: Namespace) -> None:
    quantities = find_quantities(arguments.quantity)

    def prepare() -> Compute:
        return partial(Synthesizer(chosen_model(arguments)[0]).at_points, quantities)

    names = [quantity.name for quantity in quantities]
    answer(arguments, PointTask(names, prepare, "ellipsoid", height_is_optional=True))
