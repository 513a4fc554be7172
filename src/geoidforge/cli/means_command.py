"""Form block means of free-air anomalies, with sigmas, from gravity stations and a terrain model.

The stations are a point list with H, and with gravity or free-air anomalies. The terrain is a grid
in latitude and longitude, global or regional, or a series. A block without enough stations is a
gap, and has no row. `estimate --anomalies` reads the result.

examples:
  geoidforge means --gravity stations.csv --terrain terrain.nc -o means.csv
  geoidforge means --gravity stations.csv --terrain terrain.nc --spacing 30 --reach 25 -o means.csv
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from geoidforge.cli.ground_options import add_gravity_options, given_keys
from geoidforge.cli.where import add_list_options
from geoidforge.editions.evaluation_keys import GroundOptions
from geoidforge.operations.mean_anomalies import MeansRequest, write_means
from geoidforge.support.program import printable

_ROLES = ("latitude", "longitude", "levelled_height", "gravity", "anomaly")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--gravity", type=Path, required=True, metavar="FILE", help="a list of gravity stations")
    add("--terrain", type=Path, required=True, metavar="FILE", help="a terrain model, in metres")
    add("-o", "--output", type=Path, required=True, metavar="FILE.csv", help="the table to write")
    add("--spacing", type=float, default=60, metavar="MINUTES", help="a block's side (default: 60)")
    add(
        "--reach",
        type=float,
        metavar="KM",
        help="80%% of a block must be this close to a station (default: 15, or its side)",
    )
    add(
        "--terrain-error",
        type=float,
        metavar="M",
        help="the error of a block's mean height, for the sigmas (default: estimated from the "
        "stations)",
    )
    add_gravity_options(parser.add_argument_group("the stations").add_argument)
    add_list_options(parser, _ROLES)


def run(arguments: Namespace) -> None:
    request = MeansRequest(
        arguments.gravity,
        arguments.terrain,
        given_keys(GroundOptions, vars(arguments), _ROLES),
        spacing=arguments.spacing,
        reach=arguments.reach,
        terrain_error=arguments.terrain_error,
    )
    found = write_means(request, arguments.output)
    how = "estimated" if request.terrain_error is None else "stated"
    print(
        f"Means from {found.stations:,} stations: {found.blocks:,}. Other blocks that have "
        f"stations, and are gaps: {found.gaps:,}.\n"
        f"The median sigma is {found.median_sigma:.1f} mGal, with the terrain's {how} error of "
        f"{found.terrain_error:.0f} m."
    )
    print(printable(str(arguments.output)))
