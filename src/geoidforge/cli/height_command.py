"""Convert between ellipsoid height h, as GNSS gives it, and orthometric height H = h - N.

FILE is a list of points, a raster, a GeoPackage, a Shapefile, GeoJSON, GPX, LAS or LAZ. Several
files go into the folder that -o names; one that is refused does not stop the others.

A geoid takes ellipsoid heights on its own frame: WGS 84 for a model, and for a grid the one that it
states. --frame names another, and the heights are then carried between the two.

With --from-model or --from-grid, the given height is orthometric in that edition, and is moved to
the other. That is meant for single points. A geoid is used in producing an elevation model, so
exchanging it afterwards does not convert a whole elevation model (NGA.SIG.0025 6.7).

examples:
  geoidforge height --model EGM96 --to orthometric 0 0 100
  geoidforge height --grid EGM96_geoid_height.nc --to ellipsoid benchmarks.csv
  geoidforge height --model EGM2008 --to ellipsoid dem.tif -o dem_ellipsoid.tif
  geoidforge height --grid geoid18.tif --frame ITRF2014 --to orthometric tiles/*.laz -o levelled
  geoidforge height --from-model EGM84 --model EGM96 --to orthometric 38.6 -90.2 150
"""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from geoidforge.cli.answers import answer
from geoidforge.cli.sources import GeoidChoice, add_model_or_grid
from geoidforge.cli.where import Where, add_where
from geoidforge.errors import InputError
from geoidforge.formats.grids.grid_formats import read_grid
from geoidforge.formats.heights.height_formats import HEIGHT_FORMATS, height_format
from geoidforge.formats.text.unpack import STDIN
from geoidforge.geoids.height_change import KINDS, HeightChange, given_kind
from geoidforge.geoids.opening import local_datum
from geoidforge.operations.height_batches import convert_files
from geoidforge.operations.height_conversion import (
    HeightRequest,
    convert_file,
    height_task,
    open_change,
)
from geoidforge.references.length_units import RESULT_UNITS
from geoidforge.support.program import printable, say

_RESULT_SUFFIXES = {".csv", ".txt"}.union(*(kind.suffixes for kind in HEIGHT_FORMATS))


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--to", choices=KINDS, required=True, help="the height to compute")
    add_model_or_grid(parser)
    add = parser.add_argument_group("the heights").add_argument
    add(
        "--frame",
        metavar="CRS",
        help="the frame of the ellipsoid heights, given or computed, such as ITRF2014 or EPSG:6319",
    )
    add("--band", metavar="N|NAME", help="the band or NetCDF variable that has the heights")
    add("--result-unit", choices=RESULT_UNITS, help="usft is the US survey foot (default: m)")
    group = parser.add_argument_group("from another edition")
    group.add_argument(
        "--from-model", metavar="EDITION|FILE", help="the model that the given heights refer to"
    )
    group.add_argument(
        "--from-model-correction", metavar="FILE|EDITION", help="that model's correction"
    )
    group.add_argument(
        "--from-grid", type=Path, metavar="FILE", help="or the grid that they refer to"
    )
    add_where(parser, "LAT LON HEIGHT")


def run(arguments: Namespace) -> None:
    from_model, from_grid = arguments.from_model, arguments.from_grid
    if from_model and from_grid:
        raise InputError("give one of --from-model and --from-grid, not both.")
    given = given_kind(arguments.to, has_earlier_geoid=bool(from_model or from_grid))
    where, choice = Where.read(vars(arguments)), GeoidChoice.read(vars(arguments))
    datum = local_datum(arguments.datum)

    def chosen_change() -> HeightChange:
        geoid = choice.open(has_second_model=bool(from_model))
        correction = arguments.from_model_correction
        model = choice.model.open_second("--from-model", from_model, correction)
        earlier = read_grid(from_grid) if from_grid else model
        sources = [geoid, earlier] if earlier else [geoid]
        return open_change(
            arguments.to, sources, choice.method, datum, arguments.frame, arguments.result_unit
        )

    request = HeightRequest(
        given,
        arguments.to,
        chosen_change,
        datum,
        where.options,
        arguments.band,
        arguments.result_unit,
    )
    if not where.files:
        if arguments.band:
            raise InputError("--band goes with a raster.")
        answer(where, height_task(request))
    elif _goes_into_folder(where):
        _convert_into_folder(request, where)
    elif summary := convert_file(request, where.files[0], where.output):
        print(printable(summary))


def _goes_into_folder(where: Where) -> bool:
    if where.files[1:] or where.is_output_a_folder:
        return True
    # A wildcard may match one file. Only a list's result can be a file without a suffix.
    is_bare_name = where.output and not where.output.suffix and where.output != STDIN
    return bool(is_bare_name and height_format(where.files[0], None))


def _convert_into_folder(request: HeightRequest, where: Where) -> None:
    if not where.output or (
        where.output.suffix.lower() in _RESULT_SUFFIXES and not where.is_output_a_folder
    ):
        raise InputError("several files are converted into a folder. Name it with -o DIR.")
    errors = []
    for outcome in convert_files(request, where.files, where.output):
        if outcome.error:
            errors.append(outcome.error)
            say("error" if isinstance(outcome.error, InputError) else "failed", outcome.line)
        else:
            print(printable(outcome.line), flush=True)
    if errors:
        say("notice", f"{len(errors):,} of {len(set(where.files)):,} files were not converted.")
        sys.exit(2 if any(isinstance(error, InputError) for error in errors) else 1)
