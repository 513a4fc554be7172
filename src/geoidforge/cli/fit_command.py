"""Fit a model or a grid to GNSS/levelling by least-squares collocation, and write the fitted grid.

Beside NAME.tif go NAME_standard_error.tif, NAME_marks.csv with each mark's leave-one-out error, and
NAME_fit.json with the cross-validation. Blunders are listed and left out.

examples:
  geoidforge fit --model EGM96 --levelling benchmarks.csv -o fitted.tif
  geoidforge fit --model EGM96 --levelling benchmarks.csv --noise 0.015 --spacing 2 -o fitted.nc
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from geoidforge.cli.ground_options import add_base, add_levelling, given_keys
from geoidforge.cli.sources import GeoidChoice
from geoidforge.cli.where import add_list_options
from geoidforge.editions.fit_keys import Fit
from geoidforge.formats.grids.grid_formats import SUFFIXES
from geoidforge.operations.geoid_fitting import FitFiles, FitRequest, write_fit
from geoidforge.release.fit_section import describe_fit
from geoidforge.support.program import printable

_ROLES = ("latitude", "longitude", "ellipsoid_height", "levelled_height", "geoid_height")


def add_arguments(parser: ArgumentParser) -> None:
    add_base(parser)
    add_levelling(parser, required=True)
    add = parser.add_argument_group("the fitted grid").add_argument
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FILE",
        help=f"its suffix picks the format: {SUFFIXES}",
    )
    add(
        "--bounds",
        type=float,
        nargs=4,
        metavar=("N", "S", "W", "E"),
        help="in degrees; W > E crosses the antimeridian (default: the marks, with a margin)",
    )
    add(
        "--spacing",
        type=float,
        metavar="MINUTES",
        help="between nodes (default: fine enough to interpolate bilinearly within 0.01 m)",
    )
    add(
        "--frame",
        metavar="CRS",
        help="the frame of the marks' ellipsoid heights, such as EPSG:4937",
    )
    add("--height-system", metavar="CRS|NAME", help="the system of their levelled heights")
    add = parser.add_argument_group("the fit; what is not stated is estimated").add_argument
    add("--signal", type=float, metavar="M", help="the correlated signal's standard deviation")
    add(
        "--correlation-length",
        type=float,
        metavar="KM",
        help="the distance at which the signal's correlation falls to 1/e",
    )
    add("--noise", type=float, metavar="M", help="the standard deviation of one mark's h - H")
    add("--keep-blunders", action="store_true", help="fit every mark, and look for no blunders")
    add_list_options(parser, _ROLES)


def run(arguments: Namespace) -> None:
    options, files = given_keys(Fit, vars(arguments), _ROLES), FitFiles(arguments.output)
    choice = GeoidChoice.read(vars(arguments))
    request = FitRequest(
        options.levelling,
        options,
        bounds=arguments.bounds,
        spacing=arguments.spacing,
        frame=arguments.frame,
        height_system=arguments.height_system,
        method=choice.method,
    )
    record = write_fit(choice.open(), request, files).record
    print(printable(describe_fit(record)))
    print(
        f"The {record['surface']} has nodes {record['spacing']:g} minutes apart, and the bilinear "
        f"formula is within {record['bilinear_error']:.4f} m of the fitted surface."
    )
    for path in files.paths:
        print(printable(str(path)))
