"""Transform latitude, longitude and ellipsoid height from one geodetic datum to another.

A datum is a shift's code (NAS-C), a regression set (NAS-USA-1991), WGS72, NSWC9Z2, WGS84, or
`custom` with your own parameters. A height that is left out is taken as 0.

examples:
  geoidforge datum --list japan
  geoidforge datum --from NAS-C 34.785786 -86.581161
  geoidforge datum --from WGS84 --to EUR-1991 --points towers.csv
  geoidforge datum --from custom --ellipsoid IN --shift -87 -96 -120 --scale 1.2 46.7 13.9
"""

from argparse import ArgumentParser, Namespace

from geoidforge.cli.where import PointTask, add_where, answer
from geoidforge.errors import InputError, excerpt
from geoidforge.support.arrays import Floats
from geoidforge.wgs84.catalogue import Datum, find_datum, search
from geoidforge.wgs84.datums import METHODS, custom_datum, transform_datum

_OPTIONAL = ("scale", "rotation", "initial_point")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--from", dest="source", metavar="CODE", help="the points' datum")
    parser.add_argument("--to", default="WGS84", metavar="CODE", help="default: WGS84")
    parser.add_argument("--method", choices=METHODS, default=METHODS[0], help="default: molodensky")
    parser.add_argument(
        "--list", nargs="?", const="", metavar="WORD", help="find codes by country or name"
    )
    add_where(parser, "LAT LON [HEIGHT]")
    group = parser.add_argument_group("the datum `custom`, to WGS 84 (TR 8350.2, equation 7-3)")
    group.add_argument("--ellipsoid", metavar="CODE|A,1/F", help="such as IN, or 6378388,297")
    for flag, names, meaning in (
        ("--shift", ("DX", "DY", "DZ"), "in metres"),
        ("--rotation", ("EPSILON", "PSI", "OMEGA"), "of the frame about X, Y, Z, in arc seconds"),
        ("--initial-point", ("X0", "Y0", "Z0"), "of scale and rotation, in metres"),
    ):
        group.add_argument(flag, type=float, nargs=3, metavar=names, help=meaning)
    group.add_argument("--scale", type=float, metavar="PPM", help="in parts per million")


def _list(word: str) -> None:
    if not (found := search(word)):
        raise InputError(f"no datum's code, name or area has {excerpt(word)}. --list shows all.")
    for datum in found:
        print(f"{datum.code:16} {datum.name}: {datum.area}")


def _datums(arguments: Namespace) -> list[Datum]:
    codes = [arguments.source, arguments.to]
    given = {key: value for key in _OPTIONAL if (value := getattr(arguments, key)) is not None}
    if "custom" not in map(str.lower, codes):
        if given or arguments.shift or arguments.ellipsoid:
            raise InputError("parameters of your own go with --from custom or --to custom.")
        return list(map(find_datum, codes))
    if not (arguments.ellipsoid and arguments.shift):
        raise InputError("the datum custom needs --ellipsoid and --shift.")
    ellipsoid = (
        arguments.ellipsoid.split(",") if "," in arguments.ellipsoid else arguments.ellipsoid
    )
    custom = custom_datum(ellipsoid, arguments.shift, **given)
    return [custom if code.lower() == "custom" else find_datum(code) for code in codes]


def run(arguments: Namespace) -> None:
    if arguments.list is not None:
        _list(" ".join([arguments.list, *arguments.point]))
        return
    if not arguments.source:
        raise InputError("give the points' datum with --from, or find its code with --list WORD.")
    source, target = _datums(arguments)

    def compute(*point: Floats) -> tuple[Floats, ...]:
        return transform_datum(*point, source=source, target=target, method=arguments.method)

    names = ["latitude_out", "longitude_out", "height_out"]
    task = PointTask(names, lambda: compute, "ellipsoid", height_is_optional=True, moves=True)
    answer(arguments, task)
