"""Judge a model: by its degree variances and its errors of commission and omission, and against
GNSS/levelling, gravity, observed block means, satellite orbits or another model. Writes tables,
plots and a page. A grid (--grid) is judged by GNSS/levelling alone.

Levelling is a point list with h and H, or with h - H. Gravity is one with H, and with gravity or
free-air anomalies. Block means have the columns south, north, west, east, value and sigma.

examples:
  geoidforge evaluate --model EGM96 -o accuracy
  geoidforge evaluate --model EGM96 --against EGM84 --levelling benchmarks.csv -o accuracy
  geoidforge evaluate --model model.gfc --extend-with EGM2008 --gravity stations.csv -o accuracy
  geoidforge evaluate --model model.gfc --against EGM96 --orbits sentinel3a.sp3 -o accuracy
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import get_args

from geoidforge.cli.ground_options import (
    SEVERAL_FILES,
    add_base,
    add_gravity_options,
    add_levelling,
    given_keys,
)
from geoidforge.cli.model_options import flag_of
from geoidforge.cli.sources import GeoidChoice, ModelChoice
from geoidforge.cli.where import add_list_options
from geoidforge.editions.evaluation_keys import ColumnRole, Evaluation
from geoidforge.errors import InputError
from geoidforge.geoids.opening import refuse_idle_method
from geoidforge.operations.geoid_fitting import geoid_for_marks
from geoidforge.release.evaluation_folder import write_evaluation, write_grid_evaluation
from geoidforge.release.ground_section import Record, describe
from geoidforge.support.program import printable

_FOR_MODELS = (
    *("anomalies", "geoid_heights", "gravity", "orbits", "extend_with", "extend_with_correction"),
)


def add_arguments(parser: ArgumentParser) -> None:
    add_base(parser)
    add = parser.add_argument
    add("--against", metavar="EDITION|FILE", help="another model to compare it with")
    add("--against-correction", metavar="FILE|EDITION", help="that model's correction")
    add("--anomalies", type=Path, metavar="FILE", help="observed block means, in mGal")
    add("--geoid-heights", type=Path, metavar="FILE", help="observed block means, in m")
    add("--orbits", help="Earth-fixed orbits in SP3", **SEVERAL_FILES)
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write in")
    add_levelling(parser, required=False)
    add = parser.add_argument_group("ground data").add_argument
    add("--gravity", help="lists of gravity stations", **SEVERAL_FILES)
    add("--extend-with", metavar="EDITION|FILE", help="a model to supply the higher degrees")
    add("--extend-with-correction", metavar="FILE|EDITION", help="that model's correction")
    add_gravity_options(add)
    add_list_options(parser, get_args(ColumnRole))


def _evaluate_grid(arguments: Namespace, choice: GeoidChoice, wanted: Evaluation) -> Record:
    for key in _FOR_MODELS:
        if vars(arguments)[key]:
            raise InputError(f"{flag_of(key)} needs a model's coefficients, and a grid has none.")
    if not wanted.levelling:
        raise InputError("a grid is judged by bench marks. Give them with --levelling.")
    geoid = geoid_for_marks(choice.open(bool(arguments.against)), choice.method)
    against = choice.model.open_second("--against", arguments.against, arguments.against_correction)
    return write_grid_evaluation(geoid, against, wanted, arguments.output)


def _evaluate_model(arguments: Namespace, choice: ModelChoice, wanted: Evaluation) -> Record:
    folder = arguments.output
    model = choice.open(has_second=bool(arguments.against))
    against = choice.open_second("--against", arguments.against, arguments.against_correction)
    extend_with = choice.open_second(
        "--extend-with", arguments.extend_with, arguments.extend_with_correction
    )
    summary = write_evaluation(model, against, extend_with, wanted, folder)
    print(summary["statement"])
    print("Omission error: {omission_m:.3g} m and {omission_mgal:.3g} mGal RMS.".format(**summary))
    if found := summary["difference"]:
        print(
            f"Less {found['against']}: {found['rms']:.3f} m RMS, from {found['minimum']:z.3f} m at "
            f"{found['minimum_at']} to {found['maximum']:z.3f} m at {found['maximum_at']}."
        )
    if summary["orbits"]:
        from geoidforge.release.orbit_section import describe_orbits

        for record in summary["orbits"]:
            print(printable(describe_orbits(record)))
    return summary


def run(arguments: Namespace) -> None:
    wanted = given_keys(Evaluation, vars(arguments), get_args(ColumnRole), Evaluation.MODELS)
    choice = GeoidChoice.read(vars(arguments))
    if (choice.model.name is None) == (choice.grid is None):
        raise InputError("give either --model or --grid.")
    if choice.grid:
        summary = _evaluate_grid(arguments, choice, wanted)
    else:
        refuse_idle_method(choice.method, has_grid=False)
        summary = _evaluate_model(arguments, choice.model, wanted)
    for record in summary["levelling"] + summary["gravity"]:
        print(printable(describe(record)))
    print(arguments.output / "index.html")
