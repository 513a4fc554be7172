"""Write a model's degree variances and its errors of commission and omission, as tables, plots
and a page; and compare it with another model or with observed block means.

Block means are CSV with the columns south, north, west, east, value and sigma.

examples:
  geoidforge evaluate --model EGM96 -o accuracy
  geoidforge evaluate --model EGM96 --against EGM84 --anomalies observed.csv -o accuracy
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from geoidforge.cli.sources import add_model, chosen_model, other_model
from geoidforge.release.accuracy import write_accuracy, write_block_differences, write_difference
from geoidforge.release.contents import ACCURACY_FILES, BLOCK_FILES, DIFFERENCE_FILES
from geoidforge.release.pages import render
from geoidforge.support.output import atomic_files, refuse_overwriting


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("--against", metavar="EDITION|FILE", help="the model to subtract")
    parser.add_argument("--against-correction", metavar="FILE|EDITION", help="its correction")
    parser.add_argument("--anomalies", type=Path, metavar="FILE", help="observed means, in mGal")
    parser.add_argument("--geoid-heights", type=Path, metavar="FILE", help="observed means, in m")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write in"
    )


def run(arguments: Namespace) -> None:
    (model, inputs), folder = chosen_model(arguments), arguments.output
    other = other_model(arguments, "against")
    observed = arguments.anomalies, arguments.geoid_heights
    names = ["index.html", *ACCURACY_FILES, *DIFFERENCE_FILES, *BLOCK_FILES]
    inputs += [path for path in observed if path and path.exists()]
    refuse_overwriting([folder / name for name in names], inputs)
    model.require_earth()
    with atomic_files(folder) as staged:
        blocks = write_block_differences(model, *observed, staged) if any(observed) else None
        difference = write_difference(model, other, staged) if other else None
        summary = write_accuracy(model, difference, blocks, staged)
        render("evaluation.html", staged / "index.html", accuracy=summary, folder="", marking=None)
    print(summary["statement"])
    print("Omission error: {omission_m:.3g} m and {omission_mgal:.3g} mGal RMS.".format(**summary))
    if found := summary["difference"]:
        print(
            f"Less {found['against']}: {found['rms']:.3f} m RMS, from {found['minimum']:z.3f} m at "
            f"{found['minimum_at']} to {found['maximum']:z.3f} m at {found['maximum_at']}."
        )
    print(folder / "index.html")
