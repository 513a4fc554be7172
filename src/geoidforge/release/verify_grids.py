"""Check a release's grids against its coefficients at sample nodes, from its files alone."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from geoidforge.checks.coefficients import sample_nodes
from geoidforge.checks.measurements import largest
from geoidforge.errors import InputError
from geoidforge.formats.grids import appendix_c, netcdf
from geoidforge.formats.models.model_formats import read_coefficients
from geoidforge.formats.models.rows import ReadOptions
from geoidforge.formats.text.lines import open_text
from geoidforge.geoids.series_geoid import SeriesGeoid
from geoidforge.grid.grid import Grid
from geoidforge.model.model import Model


def _read_ascii(path: Path) -> Grid:
    with open_text(path) as text:
        return appendix_c.read_values(text, appendix_c.read_header(text))


# Each reader, and the metres that the format's rounding allows.
_GRIDS = {"grid.txt": (_read_ascii, 0.00051), "grid.nc": (netcdf.read, 0.00002)}


def _model(files: Mapping[str, Path]) -> Model:
    if "coefficients.txt" not in files or "grid.nc" not in files:
        raise InputError("the coefficient file or the NetCDF grid is missing from the manifest.")
    read = read_coefficients(files["coefficients.txt"], ReadOptions())
    if not (read.conventions.gm and read.conventions.radius):
        raise InputError(f"{files['coefficients.txt']} does not state its GM and radius.")
    correction = None
    if "correction.txt" in files:
        correction = read_coefficients(files["correction.txt"], ReadOptions("correction")).harmonics
    return Model(read.harmonics, read.conventions, correction=correction)


def faults_against_coefficients(files: Mapping[str, Path]) -> list[str]:
    faults = []
    try:
        geoid = SeriesGeoid(_model(files))
        for role in sorted(_GRIDS.keys() & files.keys()):
            read, limit = _GRIDS[role]
            latitudes, longitudes, nodes = sample_nodes(read(files[role]))
            errors = nodes - geoid.at_points(latitudes[:, None], longitudes)
            if not (np.abs(errors) <= limit).all():
                error, place = largest(errors, latitudes[:, None], longitudes)
                faults.append(
                    f"{files[role]} does not agree with the coefficients: it is "
                    f"{error:.4g} m off at {place}."
                )
    except InputError as error:
        faults.append(str(error))
    return faults
