"""Estimate a model: a weighted least-squares combination for the low degrees, and a harmonic
analysis of the residual 1° anomalies for the rest (TR 8350.2-A, 5.3 to 5.5).

Block means are CSV with the columns south, north, west, east, value and sigma. Beside the
Appendix B file NAME.txt go NAME_solution.json and NAME_correlations.csv.

examples:
  geoidforge estimate --anomalies anomalies.csv -o MINE.txt
  geoidforge estimate --anomalies a.csv --geoid-heights n.csv --normals orbits.snx -o MINE.txt
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from geoidforge.editions.settings import EditionSettings, ObservationSettings
from geoidforge.editions.yaml_file import checked
from geoidforge.errors import InputError, excerpt
from geoidforge.estimation.combination import Combination, form_normals
from geoidforge.estimation.files import write_estimate
from geoidforge.estimation.unknowns import Unknowns
from geoidforge.formats.text.unpack import require_readable
from geoidforge.support.limits import MAX_ANALYSED_DEGREE
from geoidforge.support.output import file_stem, refuse_overwriting

_MODEL_KEYS = ("max_degree", "tide_system", "normal_field")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--anomalies", required=True, metavar="FILE", help="1° mean gravity anomalies, in mGal")
    add("--geoid-heights", metavar="FILE", help="1° mean geoid heights, in m")
    add("--normals", action="append", metavar="FILE", help="normal equations in SINEX; repeatable")
    add("--lumped", action="append", metavar="FILE", help="lumped coefficients in CSV; repeatable")
    add("--degree", metavar="N", help="of the least-squares solution (default: 41)")
    add("--max-degree", metavar="N", help="of the whole model (default: 180)")
    add("--refine", action="store_true", help="let the residual analysis correct the low degrees")
    add("--anomaly-model-error", metavar="MGAL", help="added to each block's sigma (default: 10)")
    add("--geoid-model-error", metavar="M", help="added to each block's sigma (default: 1)")
    add("--scale", action="append", default=[], metavar="FILE=FACTOR", help="a data set's weight")
    add(
        "--tide-system",
        metavar="NAME",
        help="of the observations and the model (default: tide_free)",
    )
    add("--normal-field", metavar="NAME", help="that the observations refer to (default: WGS84)")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="the coefficient file")


def _settings(arguments: Namespace) -> EditionSettings:
    given = {key: value for key, value in vars(arguments).items() if value is not None}
    wanted: dict[str, Any] = {
        k: v for k, v in given.items() if k in ObservationSettings.model_fields
    }
    if odd := [word for word in arguments.scale if "=" not in word]:
        raise InputError(f"--scale takes FILE=FACTOR, not {excerpt(odd[0])}.")
    wanted["scales"] = dict(word.rsplit("=", 1) for word in arguments.scale)

    def option(keys: Any) -> str:
        named = [str(key) for key in keys if key != "observations"]
        return (
            "--" + named[0].replace("_", "-").replace("scales", "scale") if named else "the options"
        )

    stated = {key: given[key] for key in _MODEL_KEYS if key in given}
    return checked(EditionSettings, stated | {"observations": wanted}, option)


def run(arguments: Namespace) -> None:
    path: Path = arguments.output
    settings = _settings(arguments)
    wanted = settings.observations
    assert wanted
    name, data_sets = file_stem(path.stem.removesuffix("_coefficients")), wanted.data_sets
    unknowns = Unknowns(wanted.degree, settings.frame(name))
    outputs = [
        path,
        *(path.parent / f"{path.stem}_{end}" for end in ("solution.json", "correlations.csv")),
    ]
    for _, file in data_sets:
        require_readable(file)
    refuse_overwriting(outputs, [file for _, file in data_sets])
    formed = [form_normals(unknowns, k, file, wanted.model_error(k)) for k, file in data_sets]
    combination = Combination(wanted, unknowns, settings.max_degree or MAX_ANALYSED_DEGREE)
    estimate = combination.estimate(formed)
    write_estimate(estimate, *outputs)
    summary = estimate.summary
    for each in summary["data_sets"]:
        parts = [f"{each['observations']:,} observations"] if each["observations"] else []
        if "rms" in each:
            parts += ["residuals {rms:.2f} {unit} RMS, bias {bias:z.2f} {unit}".format(**each)]
        if each["variance_factor"] is not None:
            parts += [f"variance factor {each['variance_factor']:.2f}"]
        print(f"{each['file']}: {', '.join(parts) or 'it states no statistics'}")
    rest = "; higher degrees have no sigmas" if summary["max_degree"] > summary["degree"] else ""
    print(
        "Formal geoid error to degree {degree}: {formal_geoid_error_m:.3g} m RMS".format(**summary)
        + rest
    )
    half, most = (summary[f"pairs_above_{least}"] for least in (0.5, 0.7))
    print(f"Pairs correlated above 0.5: {half:,}; above 0.7: {most:,}")
    print(*outputs, sep="\n")
