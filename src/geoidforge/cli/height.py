"""Convert between ellipsoid height h, as GNSS gives it, and orthometric height H = h - N.

examples:
  geoidforge height --model EGM96 --to orthometric 0 0 100
  geoidforge height --grid EGM96_geoid_height.nc --to ellipsoid --points benchmarks.csv
"""

from argparse import ArgumentParser, Namespace

from geoidforge.arrays import Floats, notice_invalid_heights
from geoidforge.cli.sources import add_model_or_grid, geoid_heights
from geoidforge.cli.where import Compute, Question, add_where, answer


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--to", choices=("orthometric", "ellipsoid"), required=True, help="the height to print"
    )
    add_model_or_grid(parser)
    add_where(parser, "LAT LON HEIGHT")


def run(arguments: Namespace) -> None:
    given, sign = ("ellipsoid", -1) if arguments.to == "orthometric" else ("orthometric", 1)

    def prepare() -> Compute:
        geoid = geoid_heights(arguments)

        def convert(latitude: Floats, longitude: Floats, height: Floats) -> list[Floats]:
            converted = height + sign * geoid(latitude, longitude)
            notice_invalid_heights(converted if given == "ellipsoid" else height)
            return [converted]

        return convert

    answer(arguments, Question([f"{arguments.to}_height"], prepare, height=given))
