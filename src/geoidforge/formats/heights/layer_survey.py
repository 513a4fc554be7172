"""Sample a layer with GDAL, which is independent of the GeoPackage and Shapefile converters."""

from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.raw
from pyogrio.errors import DataLayerError, DataSourceError

from geoidforge.errors import InputError
from geoidforge.formats.heights.conversion import Survey, sample_indices
from geoidforge.formats.heights.wkb import vertices
from geoidforge.support.quiet import quietly


def _ends(wkb: bytes | None) -> list[list[float]]:
    """Return the first and the last vertex. GDAL turns arcs into lines, but keeps their ends."""
    parts = vertices(bytearray(wkb), 0) if wkb else []
    return [[*parts[i][0][i], parts[i][1][i]] for i in (0, -1)] if parts else []


def survey_layer(path: Path, layer: str | None, label: str) -> Survey:
    """The survey has no statements, for pyogrio drops the heights of a geographic CRS."""
    try:
        with quietly():  # about M values, and about the file's suffix
            options: dict[str, Any] = {"layer": layer, "columns": []}
            name = str(path.absolute())
            ids = pyogrio.raw.read(name, read_geometry=False, return_fids=True, **options)[1]
            shapes = pyogrio.raw.read(name, fids=ids[sample_indices(len(ids))], **options)[2]
    except (DataLayerError, DataSourceError) as error:
        raise InputError(f"{label} is damaged: GDAL cannot read it ({error}).") from None
    except (UnicodeDecodeError, UnboundLocalError):  # pyogrio raises the second for a CRS.
        raise InputError(f"{label}: its CRS or the names of its fields are not in UTF-8.") from None
    if shapes is None:
        raise InputError(f"{label} is damaged: GDAL finds no geometry in it.")
    sample = np.reshape([vertex for wkb in shapes for vertex in _ends(wkb)], (-1, 3))
    return Survey([], len(ids), int(np.isnan(sample[:, 2]).sum()), sample)
