"""Derive a datum's transformation to WGS 84 from stations that are known on both (TR 8350.2, 7.3).

The list has the columns latitude, longitude and perhaps height on the local datum, and the same
with wgs84_ before them; or x, y and z likewise. Heights are above the ellipsoids. Blunders are
listed and left out. NAME.json then stands for a code in `datum` and `--datum`, and
NAME_residuals.csv has each station's residual.

examples:
  geoidforge fit-datum common_points.csv --ellipsoid IN -o island.json
  geoidforge fit-datum common_points.csv --ellipsoid CC --form regression -o country.json
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from geoidforge.cli.where import add_list_options
from geoidforge.fitting.datum_fit import FORMS
from geoidforge.formats.tables.station_list import STATION_ROLES, StationColumns
from geoidforge.operations.datum_fitting import DatumRequest, residuals_path, write_datum_fit
from geoidforge.support.program import printable
from geoidforge.wgs84.regression import COMPONENTS

_PARAMETERS = (
    *((name, "m", 4) for name in ("dX", "dY", "dZ")),
    ("scale", "ppm", 5),
    *((name, "arc seconds", 6) for name in ("rX", "rY", "rZ")),
)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("stations", type=Path, metavar="STATIONS", help="a list, as text or .xlsx")
    add(
        "--ellipsoid",
        required=True,
        metavar="CODE|A,1/F",
        help="the local datum's ellipsoid, such as IN, or 6378388,297",
    )
    add(
        "--form",
        choices=FORMS,
        default="3",
        help="3 shifts (the default); 4, with a scale; 7, with rotations too; or polynomials",
    )
    add("-o", "--output", type=Path, required=True, metavar="FILE.json", help="the datum's file")
    add("--no-heights", action="store_true", help="fit latitudes and longitudes only")
    add("--keep-blunders", action="store_true", help="leave out only stations over 10 km off")
    add_list_options(parser, STATION_ROLES, has_crs=False)


def _parameter_lines(datum: dict[str, Any], fit: dict[str, Any]) -> Iterator[str]:
    count = 3 if datum["equations"] else int(datum["form"])
    values, sigmas = (
        [*each["shift"], each["scale"], *each["rotation"]]
        for each in (datum["parameters"], fit["sigmas"])
    )
    for (name, unit, places), value, sigma in zip(
        _PARAMETERS[:count], values, sigmas, strict=False
    ):
        doubt = f"+- {sigma:.{places}f} {unit}" if sigma else f"{unit}, fixed"
        yield f"  {name:6}{value:z13.{places}f} {doubt}"
    if count == 7:
        yield "The rotations turn the frame (EPSG's coordinate frame convention)."
    if count > 3:
        north, east, up = fit["sigmas_at_middle"]
        vertical = f", {up:.2g} m up" if up else ""
        yield (
            "The parameters are correlated. Together, in the stations' middle, they have sigmas "
            f"of {north:.2g} m north, {east:.2g} m east{vertical}."
        )
    if fit["fixed"]:
        yield f"Not determined, and fixed at 0: {'; '.join(fit['fixed'])}."
        yield "The sigmas assume that the fixed parameters are exact."


def _summary(record: dict[str, Any]) -> Iterator[str]:
    datum, fit = record["datum"], record["fit"]
    used = f"from {datum['stations']:,} stations, {datum['stations_with_heights']:,} with heights"
    if equations := datum["equations"]:
        counts = [f"{len(equations[name])} for {name}" for name in COMPONENTS if equations[name]]
        yield f"Regression equations to WGS 84, {used}. Terms: {', '.join(counts)}."
        yield "The mean shift:" if equations["dh"] else "Heights change as by the mean shift:"
    else:
        yield f"{datum['form']} parameters to WGS 84, {used}:"
    yield from _parameter_lines(datum, fit)
    titles = {"rms": "RMS of the residuals", "cross_validated_rms": "Cross-validated RMS"}
    if fit["blunders"]:
        titles["cross_validated_rms_with_blunders"] = "The same with the blunders"
    for key, title in titles.items():
        parts = (f"{value:,.4f} m {name}" for name, value in fit[key].items() if value is not None)
        yield f"{title}: {', '.join(parts)}."
    listed = fit["largest_blunders"]
    more = f"; the {len(listed)} largest" if fit["blunders"] > len(listed) else ""
    yield f"Blunders left out: {fit['blunders']:,}{more}{':' if listed else '.'}"
    for blunder in listed:
        sizes = zip(blunder["residual"], ("north", "east", "up"), strict=True)
        parts = (f"{size:z,.3f} m {name}" for size, name in sizes if size is not None)
        yield f"  line {blunder['line']}: {', '.join(parts)}"
    if record["proj_pipeline"]:
        yield "For PROJ, from longitude, latitude and height:"
        yield record["proj_pipeline"]


def run(arguments: Namespace) -> None:
    named = {role: name for role in STATION_ROLES if (name := vars(arguments)[f"{role}_column"])}
    request = DatumRequest(
        arguments.stations,
        arguments.ellipsoid,
        arguments.form,
        StationColumns(
            named=named, height_unit=arguments.height_unit, angle_unit=arguments.angle_unit
        ),
        arguments.encoding,
        uses_heights=not arguments.no_heights,
        keep_blunders=arguments.keep_blunders,
    )
    print(*_summary(write_datum_fit(request, arguments.output)), sep="\n")
    for path in (arguments.output, residuals_path(arguments.output)):
        print(printable(str(path)))
