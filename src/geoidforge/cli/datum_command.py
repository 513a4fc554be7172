"""Transform positions from one geodetic datum to another, and between geodetic coordinates, UTM,
MGRS and geocentric X, Y and Z.

A datum is a shift's code (NAS-C), a common name or EPSG code (NZGD49, EPSG:4272), a regression set
(NAS-USA-1991), WGS72, NSWC9Z2, WGS84, a .json file of fit-datum, or `custom` with your own
parameters. Heights are above the ellipsoid; one that is left out is taken as 0.

examples:
  geoidforge datum --list japan
  geoidforge datum --from NAS-C 34.785786 -86.581161
  geoidforge datum --from NAS-C --as all 16north 538321 3849361 200
  geoidforge datum --from WGS84 --as utm 18SUJ2348606483
  geoidforge datum --from WGS84 --to EUR-1991 --points towers.csv
  geoidforge datum --from custom --ellipsoid IN --shift -87 -96 -120 --scale 1.2 46.7 13.9
"""

from argparse import ArgumentParser, Namespace
from functools import partial

import numpy as np

from geoidforge.cli.answers import answer
from geoidforge.cli.where import Where, add_where
from geoidforge.errors import InputError, excerpt
from geoidforge.formats.tables.result_rows import with_gaps
from geoidforge.formats.text.position_forms import FORMS
from geoidforge.operations.point_lists import PointTask, Prepared
from geoidforge.support.arrays import Floats
from geoidforge.wgs84.datum_catalogue import Datum, search
from geoidforge.wgs84.datums import METHODS, as_datum, custom_datum, transform_datum
from geoidforge.wgs84.ellipsoid import Ellipsoid
from geoidforge.wgs84.mgrs import to_mgrs
from geoidforge.wgs84.shifts import to_cartesian
from geoidforge.wgs84.utm import to_utm

_COLUMNS = {
    "geodetic": ["latitude_out", "longitude_out", "height_out"],
    "utm": ["zone", "hemisphere", "easting", "northing"],
    "mgrs": ["mgrs"],
    "xyz": ["x", "y", "z"],
}
_NO_HEIGHT = (
    "no height is given, so 0 is taken, and the resulting height means little (TR 8350.2, Table "
    "7.2). To get h from an orthometric height, use geoidforge height --datum."
)
_OPTIONAL = ("scale", "rotation", "initial_point")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--from", dest="source", metavar="CODE", help="the points' datum")
    parser.add_argument(
        "--to", default="WGS84", metavar="CODE", help="the results' datum (default: WGS84)"
    )
    parser.add_argument(
        "--method",
        choices=METHODS,
        default=METHODS[0],
        help="how to apply a shift (default: molodensky)",
    )
    parser.add_argument(
        "--list", nargs="?", const="", metavar="WORD", help="find codes by country or name"
    )
    parser.add_argument(
        "--as",
        dest="form",
        choices=(*FORMS, "all"),
        default="geodetic",
        help="the results' form (default: geodetic)",
    )
    add_where(parser, "LAT LON [HEIGHT]")
    group = parser.add_argument_group("the datum `custom`, to WGS 84 (TR 8350.2, equation 7-3)")
    group.add_argument("--ellipsoid", metavar="CODE|A,1/F", help="such as IN, or 6378388,297")
    for flag, names, meaning in (
        ("--shift", ("DX", "DY", "DZ"), "in metres"),
        ("--rotation", ("EPSILON", "PSI", "OMEGA"), "of the frame about X, Y, Z, in arc seconds"),
        ("--initial-point", ("X0", "Y0", "Z0"), "the centre of scale and rotation, in metres"),
    ):
        group.add_argument(flag, type=float, nargs=3, metavar=names, help=meaning)
    group.add_argument("--scale", type=float, metavar="PPM", help="in parts per million")


def _list(word: str) -> None:
    if not (found := search(word)):
        raise InputError(f"no datum's code, name or area has {excerpt(word)}. --list shows all.")
    for datum in found:
        others = ", ".join(name for name in datum.other_names[:2] if name != datum.name)
        print(f"{datum.code:16} {datum.name}: {datum.area}" + (f" [{others}]" if others else ""))


def _datums(arguments: Namespace) -> list[Datum]:
    codes = [arguments.source, arguments.to]
    given = {key: value for key in _OPTIONAL if (value := getattr(arguments, key)) is not None}
    if "custom" not in map(str.lower, codes):
        if given or arguments.shift or arguments.ellipsoid:
            raise InputError("parameters of your own go with --from custom or --to custom.")
        return list(map(as_datum, codes))
    if not (arguments.ellipsoid and arguments.shift):
        raise InputError("the datum custom needs --ellipsoid and --shift.")
    custom = custom_datum(arguments.ellipsoid, arguments.shift, **given)
    return [custom if code.lower() == "custom" else as_datum(code) for code in codes]


def _in_form(form: str, ellipsoid: Ellipsoid, points: Floats) -> list[np.ndarray]:
    if form == "utm":
        zone, is_north, easting, northing = to_utm(ellipsoid, points[0], points[1])
        return [zone.astype("U2"), np.where(is_north, "N", "S"), easting, northing]
    if form == "mgrs":
        return [to_mgrs(ellipsoid, points[0], points[1])]
    return list(to_cartesian(ellipsoid, points) if form == "xyz" else points)


def _show(forms: list[str], words: dict[str, str], has_height: bool) -> str:
    """Format a point. The hemisphere is spelt out, because S is also a northern latitude band."""
    height = f" {words['height_out']}" if has_height else ""
    side = "north" if words.get("hemisphere") == "N" else "south"
    patterns = {
        "geodetic": "{place} {height_out}",
        "utm": f"{{zone}} {side} {{easting}} {{northing}}{height}",
        "mgrs": f"{{mgrs}}{height}",
        "xyz": "{x} {y} {z}",
    }
    label = "{:10}" if len(forms) > 1 else ""
    return "\n".join(label.format(form) + patterns[form].format(**words) for form in forms)


def run(arguments: Namespace) -> None:
    if arguments.list is not None:
        _list(" ".join([arguments.list, *arguments.point]))
        return
    if not arguments.source and arguments.form != "geodetic" and arguments.to.upper() == "WGS84":
        arguments.source = "WGS84"  # Only the form changes.
    if not arguments.source:
        raise InputError("give the points' datum with --from, or find its code with --list WORD.")
    source, target = _datums(arguments)

    shown = list(FORMS) if arguments.form == "all" else [arguments.form]
    forms = list(dict.fromkeys(["geodetic", *shown]))

    where = Where.read(vars(arguments))
    # One typed point has no row to leave empty, so it is refused with the cause.
    allow_gaps = where.options.allow_gaps and bool(where.files)

    def compute(*point: Floats) -> list[np.ndarray]:
        moved = np.array(
            transform_datum(
                *point, source=source, target=target, method=arguments.method, allow_gaps=allow_gaps
            )
        )
        known = ~np.isnan(moved[0])
        results = (_in_form(form, target.ellipsoid, moved[:, known]) for form in forms)
        return [with_gaps(values, known) for columns in results for values in columns]

    task = PointTask(
        [name for form in forms for name in _COLUMNS[form]],
        lambda _: Prepared(compute),
        "ellipsoid",
        height_is_optional=True,
        moves=True,
        without_value="is outside the area of the transformation",
        local_ellipsoid=source.ellipsoid if source.route else None,
        without_height=None if source == target and "xyz" not in forms else _NO_HEIGHT,
    )
    answer(where, task, partial(_show, shown))
