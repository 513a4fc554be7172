"""The options that name a model or a grid."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from geoidforge.arrays import Floats
from geoidforge.errors import InputError
from geoidforge.model.model import Model
from geoidforge.model.quantities import GEOID_HEIGHT

if TYPE_CHECKING:
    from geoidforge.editions.configuration import Edition

Heights = Callable[[Floats, Floats], Floats]
# Each has the name and the meaning of a key in an edition.
_MODEL_OPTIONS = {
    "correction": ("FILE", "coefficients of the correction from height anomaly to geoid height"),
    "correction_unit": ("m|cm", "the unit of a correction file that has no header"),
    "height_offset": ("M", "the zero-degree term in metres, added to every geoid height"),
    "w0": ("W0", "or the geoid's potential in m^2/s^2, which the offset is computed from"),
    "max_degree": ("N", "leave out all higher degrees"),
    "epoch": ("YEAR", "the time at which to take a time-variable model: 2010.5 or 2010-07-02"),
    "gm": ("GM", "the model's GM in m^3/s^2, for a file that does not state it"),
    "radius": ("M", "the model's radius in metres, for a file that does not state it"),
    "tide_system": ("NAME", "tide_free, zero_tide or mean_tide; a model in another is converted"),
    "normal_field": ("NAME", "the reference ellipsoid: WGS84, WGS84_1984 or GRS80"),
}


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def add_model(parser: ArgumentParser, required: bool = True) -> None:
    group = parser.add_argument_group("model")
    group.add_argument(
        "--model",
        metavar="EDITION|FILE",
        required=required,
        help="EGM84, EGM96, EGM2008, an edition of your own, or a coefficient file",
    )
    for key, (metavar, meaning) in _MODEL_OPTIONS.items():
        group.add_argument(_flag(key), metavar=metavar, help=meaning)
    group.add_argument("--configfile", type=Path, metavar="FILE", help="your own editions")


def add_model_or_grid(parser: ArgumentParser) -> None:
    add_model(parser, required=False)
    group = parser.add_argument_group("or grid")
    group.add_argument("--grid", type=Path, metavar="FILE", help="interpolate in this grid")
    group.add_argument("--method", choices=("spline", "bilinear"), help="default: spline")


def _edition(name: str, given: dict[str, str], configfile: Path | None) -> "Edition":
    from geoidforge.editions.configuration import Configuration
    from geoidforge.editions.loading import find_edition
    from geoidforge.editions.settings import EditionSettings
    from geoidforge.editions.yaml_file import checked

    keys = checked(EditionSettings, given, lambda path: _flag(path[0]) if path else "the options")
    return find_edition(name, keys, Configuration.read([configfile] if configfile else []))


def other_model(arguments: Namespace, option: str) -> Model | None:
    """Return a command's second model, to which the options of the first do not apply."""
    name, correction = getattr(arguments, option), getattr(arguments, f"{option}_correction")
    if name is None:
        if correction:
            raise InputError(f"{_flag(option)}-correction goes with {_flag(option)}.")
        return None
    from geoidforge.editions.loading import load_model

    given = {"correction": correction} if correction else {}
    return load_model(_edition(name, given, arguments.configfile))


def chosen_model(arguments: Namespace) -> tuple[Model, list[Path]]:
    """Return the model, and the files that the command must not overwrite."""
    from geoidforge.editions.loading import load_model
    from geoidforge.formats.geographiclib import binary_file
    from geoidforge.formats.unpack import container_of

    given = {key: value for key in _MODEL_OPTIONS if (value := getattr(arguments, key)) is not None}
    edition = _edition(arguments.model, given, arguments.configfile)
    model, path = load_model(edition), edition.coefficient_file
    files = (path, binary_file(path), edition.correction_file, arguments.configfile)
    return model, [container_of(file) for file in files if file and container_of(file).exists()]


def model_heights(model: Model) -> Heights:
    from geoidforge.synthesis.surface import geoid_series
    from geoidforge.synthesis.transform import at_points

    return partial(at_points, geoid_series(model))


def grid_heights(path: Path, method: str | None) -> Heights:
    from geoidforge.formats.grids import read_grid
    from geoidforge.grid.interpolation import Interpolator

    grid = read_grid(path)
    if grid.description.quantity != GEOID_HEIGHT:
        raise InputError(f"{grid.label} holds {grid.description.quantity.name}, not geoid heights.")
    return Interpolator(grid, method or "spline")


def geoid_heights(arguments: Namespace) -> Heights:
    """Return N as a function of latitude and longitude, from the model or from the grid."""
    if (arguments.model is None) == (arguments.grid is None):
        raise InputError("give either --model or --grid.")
    if arguments.model is not None:
        if arguments.method and not getattr(arguments, "from_grid", None):
            raise InputError("--method goes with --grid; a model is not interpolated.")
        return model_heights(chosen_model(arguments)[0])
    keys = [*_MODEL_OPTIONS, *([] if getattr(arguments, "from_model", None) else ["configfile"])]
    if given := [key for key in keys if getattr(arguments, key) is not None]:
        raise InputError(f"{_flag(given[0])} goes with --model; a grid is used as it is.")
    return grid_heights(arguments.grid, arguments.method)
