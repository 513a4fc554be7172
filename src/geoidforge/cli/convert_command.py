"""Write a model's coefficients, or a grid, in another format.

A model is written with its correction and conventions into a folder, and the files' paths are
printed. A grid is written as one file, whose suffix picks the format. It keeps its nodes, its gaps
and its metadata; --frame, --height-system and --method set metadata, and change no value.

examples:
  geoidforge convert --model EGM96 --format icgem -o converted
  geoidforge convert --model EGM96 --max-degree 70 --format sig -o converted
  geoidforge convert --grid HREF2018B.tif -o HREF2018B.ggf
  geoidforge convert --grid norway18b.ggf --frame ETRS89 --height-system EPSG:5941 -o norway.tif
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from geoidforge.cli.model_options import flag_of
from geoidforge.cli.sources import GeoidChoice, add_model
from geoidforge.errors import InputError
from geoidforge.formats.grids.grid_formats import SUFFIXES
from geoidforge.formats.models.model_formats import MODEL_FORMATS
from geoidforge.grid.grid import METHODS
from geoidforge.operations.model_conversion import write_model_files

_GRID_OPTIONS = ("frame", "height_system", "method")


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser, required=False)
    parser.add_argument(
        "--format",
        choices=MODEL_FORMATS,
        help="for a model: NGA.SIG.0025 Appendix B; ICGEM's .gfc, also unnormalized; or "
        "GeographicLib's .egm",
    )
    add = parser.add_argument_group("a grid in place of a model").add_argument
    add("--grid", type=Path, metavar="FILE", help="the grid or release to convert")
    add(
        "--frame",
        metavar="CRS|NAME",
        help="state the frame of its ellipsoid heights, such as ETRS89 or EPSG:6319",
    )
    add(
        "--height-system",
        metavar="CRS|NAME",
        help="state the height system that it gives, such as EPSG:5941 or a name of your own",
    )
    add("--method", choices=METHODS, help="state how it is to be interpolated")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="DIR|FILE",
        help=f"for a model, the folder to write in; for a grid, a file: {SUFFIXES}",
    )


def run(arguments: Namespace) -> None:
    choice = GeoidChoice.read(vars(arguments))
    choice.check()
    if choice.grid:
        if arguments.format:
            raise InputError("--format goes with --model. For a grid, the suffix of -o picks it.")
        from geoidforge.operations.grid_conversion import convert_grid

        convert_grid(
            choice.grid, arguments.output, arguments.frame, arguments.height_system, choice.method
        )
        return
    if idle := [key for key in _GRID_OPTIONS if getattr(arguments, key) is not None]:
        raise InputError(f"{flag_of(idle[0])} goes with --grid; coefficient files do not state it.")
    if not arguments.format:
        raise InputError(f"--format is needed for a model: {', '.join(MODEL_FORMATS)}.")
    for path in write_model_files(choice.model.open(), arguments.format, arguments.output):
        print(path)
