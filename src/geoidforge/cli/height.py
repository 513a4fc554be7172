"""Convert between ellipsoid height h, as GNSS gives it, and orthometric height H = h - N.

With --from-model or --from-grid, the given height is orthometric in that edition, and is moved to
the other. That is for single points only: a geoid is part of how an elevation model is made, so
exchanging it afterwards does not convert the whole of one (NGA.SIG.0025 6.7).

examples:
  geoidforge height --model EGM96 --to orthometric 0 0 100
  geoidforge height --grid EGM96_geoid_height.nc --to ellipsoid --points benchmarks.csv
  geoidforge height --from-model EGM84 --model EGM96 --to orthometric 38.6 -90.2 150
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from geoidforge.cli.sources import (
    add_model_or_grid,
    geoid_heights,
    grid_heights,
    model_heights,
    other_model,
)
from geoidforge.cli.where import Compute, PointTask, add_where, answer, given_file
from geoidforge.errors import InputError, notice
from geoidforge.support.arrays import Floats, notice_invalid_heights


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--to", choices=("orthometric", "ellipsoid"), required=True, help="the height to print"
    )
    add_model_or_grid(parser)
    group = parser.add_argument_group("from another edition")
    group.add_argument("--from-model", metavar="EDITION|FILE", help="that of the given heights")
    group.add_argument("--from-model-correction", metavar="FILE|EDITION", help="its correction")
    group.add_argument("--from-grid", type=Path, metavar="FILE", help="or its grid")
    add_where(parser, "LAT LON HEIGHT")


def run(arguments: Namespace) -> None:
    moves = bool(arguments.from_model or arguments.from_grid)
    if moves and (arguments.to == "ellipsoid" or (arguments.from_model and arguments.from_grid)):
        raise InputError("give one of --from-model and --from-grid, and with --to orthometric.")

    def prepare() -> Compute:
        geoid, earlier = geoid_heights(arguments), None
        if model := other_model(arguments, "from_model"):
            earlier = model_heights(model)
        elif arguments.from_grid:
            earlier = grid_heights(arguments.from_grid, arguments)
        if moves and given_file(arguments):
            notice("this moves single points, not a whole elevation model (NGA.SIG.0025 6.7).")

        def convert(latitude: Floats, longitude: Floats, height: Floats) -> list[Floats]:
            if arguments.to == "ellipsoid":
                notice_invalid_heights(height)
                return [height + geoid(latitude, longitude)]
            ellipsoid = height + earlier(latitude, longitude) if earlier else height
            orthometric = ellipsoid - geoid(latitude, longitude)
            notice_invalid_heights(orthometric)
            return [orthometric]

        return convert

    given = "orthometric" if moves or arguments.to == "ellipsoid" else "ellipsoid"
    answer(arguments, PointTask([f"{arguments.to}_height"], prepare, height=given))
