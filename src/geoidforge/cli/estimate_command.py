"""Estimate a model from orbits, normal equations, block means or lumped coefficients: a weighted
least-squares combination for the low degrees, and for the rest a harmonic analysis of the residual
1° anomalies, if there are any (TR 8350.2-A, 5.2 to 5.6).

Block means are CSV with the columns south, north, west, east, value and sigma. Beside the
Appendix B file NAME.txt go the solution's summary, its covariance and the geoid's standard error.

examples:
  geoidforge estimate --anomalies anomalies.csv -o MINE.txt
  geoidforge estimate --orbits jason.sp3 --orbits spot.sp3 --degree 30 --kaula -o MINE.txt
  geoidforge estimate --anomalies a.csv --normals swarm.snx --variance-components -o MINE.txt
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from statistics import fmean
from typing import Any

from geoidforge.cli.model_options import flag_of
from geoidforge.editions.observations import ObservationSettings
from geoidforge.editions.settings import EditionSettings
from geoidforge.editions.yaml_file import checked
from geoidforge.errors import InputError, excerpt
from geoidforge.release.estimates import estimate_to, files_beside
from geoidforge.support.program import printable

_MODEL_KEYS = ("max_degree", "tide_system", "normal_field")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the data; any one kind suffices").add_argument
    add("--anomalies", metavar="FILE", help="1° mean gravity anomalies, in mGal")
    add("--geoid-heights", metavar="FILE", help="1° mean geoid heights, in m")
    add("--orbits", action="append", metavar="FILE", help="Earth-fixed orbits in SP3; repeatable")
    add("--normals", action="append", metavar="FILE", help="normal equations in SINEX; repeatable")
    add("--lumped", action="append", metavar="FILE", help="lumped coefficients in CSV; repeatable")
    add(
        "--constants",
        action="append",
        default=[],
        metavar="FILE:KEY=VALUE,...",
        help="the gm, radius or tide_system of a SINEX file",
    )
    add = parser.add_argument_group("their weights").add_argument
    add("--anomaly-model-error", metavar="MGAL", help="added to each block's sigma (default: 10)")
    add("--geoid-model-error", metavar="M", help="added to each block's sigma (default: 1)")
    add("--scale", action="append", default=[], metavar="FILE=FACTOR", help="a data set's weight")
    add(
        "--variance-components",
        action="store_true",
        help="estimate the weights that --scale does not give",
    )
    add("--kaula", action="store_true", help="constrain a weak system by Kaula's rule")
    add = parser.add_argument
    add("--degree", metavar="N", help="the last degree of the least-squares solution (default: 41)")
    add(
        "--max-degree", metavar="N", help="the last degree of a model from anomalies (default: 180)"
    )
    add("--refine", action="store_true", help="let the residual analysis correct the low degrees")
    add(
        "--tide-system",
        metavar="NAME",
        help="the tide system of the block means and the model (default: tide_free)",
    )
    add("--normal-field", metavar="NAME", help="the ellipsoid of the observations (default: WGS84)")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="the coefficient file")


def _constants(words: list[str]) -> dict[str, dict[str, str]]:
    stated: dict[str, dict[str, str]] = {}
    for word in words:
        file, _, pairs = word.rpartition(":")
        if not file or not all("=" in pair for pair in pairs.split(",")):
            raise InputError(f"--constants takes FILE:KEY=VALUE,..., not {excerpt(word)}.")
        for key, _, value in (pair.partition("=") for pair in pairs.split(",")):
            stated.setdefault(file, {})[key] = value
    return stated


def _settings(arguments: Namespace) -> EditionSettings:
    given = {key: value for key, value in vars(arguments).items() if value is not None}
    wanted = {key: given[key] for key in given if key in ObservationSettings.model_fields}
    if odd := [word for word in arguments.scale if "=" not in word]:
        raise InputError(f"--scale takes FILE=FACTOR, not {excerpt(odd[0])}.")
    wanted["scales"] = dict(word.rsplit("=", 1) for word in arguments.scale)
    wanted["constants"] = _constants(arguments.constants)

    def option(keys: Any) -> str:
        named = [str(key) for key in keys if key != "observations"]
        return flag_of(named[0].replace("scales", "scale")) if named else "the options"

    stated = {key: given[key] for key in _MODEL_KEYS if key in given}
    return checked(EditionSettings, stated | {"observations": wanted}, option)


def _share(data_set: dict[str, Any]) -> str:
    shares = data_set["share_by_degree"]
    return f"{fmean(shares):z.0%} of the solution, and {shares[-1]:z.0%} of its last degree"


def _describe(data_set: dict[str, Any], is_alone: bool) -> str:
    parts = [f"{data_set['observations']:,} observations"] if data_set["observations"] else []
    if "epochs_edited_out" in data_set:
        parts += [f"{data_set['epochs_edited_out']:,} epochs edited out"]
    if "rms" in data_set:
        parts += ["residuals {rms:.2f} {unit} RMS, bias {bias:z.2f} {unit}".format(**data_set)]
    if data_set["variance_factor"] is not None:
        parts += [f"variance factor {data_set['variance_factor']:.2f}"]
    if not data_set["squares_are_consistent"]:
        parts += ["its square sum is inconsistent"]
    if data_set["scale_is_estimated"]:
        parts += [f"estimated scale {data_set['scale']:.3g}"]
    if not is_alone:
        parts += [_share(data_set)]
    return f"{data_set['file']}: {', '.join(parts) or 'it states no statistics'}"


def run(arguments: Namespace) -> None:
    summary = estimate_to(arguments.output, _settings(arguments)).summary
    for each in summary["data_sets"]:
        print(printable(_describe(each, len(summary["data_sets"]) == 1)))
    if summary["kaula"]:
        print(f"Kaula's rule: {_share(summary['kaula'])}")
    rest = "; higher degrees have no sigmas" if summary["max_degree"] > summary["degree"] else ""
    error = summary["formal_geoid_error_m"]
    print(f"Formal geoid error to degree {summary['degree']}: {error:.3g} m RMS{rest}")
    half, most = (summary[f"pairs_above_{least}"] for least in (0.5, 0.7))
    print(f"Pairs correlated above 0.5: {half:,}; above 0.7: {most:,}")
    print(arguments.output, *files_beside(arguments.output).values(), sep="\n")
