"""A result's CRS in the first version of WKT, which has no 3D systems.

If ellipsoid heights were written as an ordinary vertical CRS, other programs would leave them
unshifted. So if they are on the frame of the positions, they get each dialect's customary form.
"""

import re

import pyproj

from geoidforge.references.height_reference import HeightReference
from geoidforge.references.length_units import FOOT, METRE, SURVEY_FOOT

_ELLIPSOIDAL_DATUM = 2002  # the type's number in OGC 01-009
_ESRI_UNITS = {METRE: "Meter", FOOT: "Foot", SURVEY_FOOT: "Foot_US"}


def _exported(crs: pyproj.CRS, dialect: str) -> str | None:
    # PROJ omits axes other than easting and northing. Without them, Krovak's would be misread.
    is_turned = {axis.direction for axis in crs.axis_info[:2]} == {"south", "west"}
    try:
        return crs.to_wkt(dialect, output_axis_rule=(is_turned and dialect == "WKT1_GDAL") or None)
    except pyproj.exceptions.CRSError:
        return None


def gdal_wkt1(reference: HeightReference, horizontal: pyproj.CRS) -> str | None:
    """Return None for a projection that the dialect does not have."""
    if not reference.is_third_axis_of(horizontal):
        return _exported(reference.compound_with(horizontal), "WKT1_GDAL")
    if not (positions := _exported(horizontal, "WKT1_GDAL")):
        return None
    unit, name = reference.unit, horizontal.name.replace('"', '""')
    vertical = f"Ellipsoid ({unit.name})"
    return (
        f'COMPD_CS["{name} + {vertical}",{positions},VERT_CS["{vertical}",'
        f'VERT_DATUM["Ellipsoid",{_ELLIPSOIDAL_DATUM}],'
        f'UNIT["{unit.name}",{unit.metres!r},AUTHORITY["EPSG","{unit.code}"]],'
        'AXIS["Ellipsoidal height",UP]]]'
    )


def esri_wkt(reference: HeightReference, horizontal: pyproj.CRS) -> str | None:
    """Return the text of a .prj file, or None for a projection that Esri does not have."""
    if not reference.is_third_axis_of(horizontal):
        return _exported(reference.compound_with(horizontal), "WKT1_ESRI")
    positions = _exported(horizontal, "WKT1_ESRI") or ""
    if not (frame := re.search(r'GEOGCS\["(?:GCS_)?([^"]*)",(DATUM\[.*?\]\])', positions)):
        return None
    return (
        f'{positions},VERTCS["{frame[1]}",{frame[2]},PARAMETER["Vertical_Shift",0.0],'
        f'PARAMETER["Direction",1.0],'
        f'UNIT["{_ESRI_UNITS[reference.unit]}",{reference.unit.metres!r}]]'
    )
