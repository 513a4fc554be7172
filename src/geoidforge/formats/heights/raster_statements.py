"""Gather all that a raster says of its coordinates: its CRS, keys, unit, tags and sources."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyproj

from geoidforge.formats.heights.geo_keys import vertical_statements
from geoidforge.formats.heights.raster_opening import GDAL_ERRORS, open_quietly
from geoidforge.formats.heights.tiff_structure import read_keys
from geoidforge.references.height_reference import MARKER
from geoidforge.references.statements import Statement, of_crs, of_unit, of_words
from geoidforge.references.surfaces import ANY_ELLIPSOID, ANY_SEA_LEVEL

# Producers' tags and CF's attributes, in lower case and without punctuation.
_SURFACE_TAGS = {
    *("verticalreference", "verticaldatum", "vertdatum", "verticalcrs", "heightreference"),
    *("vertcrsname", "vertcrsepsg", "geoidname", "geopotentialdatumname", "dtedverticaldatum"),
}
_UNIT_TAGS = {"units", "unittype", "verticalunit", "verticalunits", "zunits", "elevationunits"}
_DTED_NAMES = {"E96": "EGM96", "E08": "EGM2008"}
# These describe the old values or the old CRS in other ways.
_OUTDATED_TAGS = {
    *("positive", "standardname", "longname", "scalefactor", "addoffset", "fillvalue"),
    *("missingvalue", "validrange", "validmin", "validmax", "actualrange", "crswkt", "spatialref"),
    *("gridmapping", "netcdfvarname", "verticaldatumwkt", "geospatialboundsverticalcrs"),
}
_SEA_LEVEL_WORDS = ("geoid", "sea_level", "sea_surface", "geopotential_datum", "altitude")
# Before version 1.5 a BAG names its datum in this way, and GDAL leaves it out of the CRS.
_BAG_DATUM = re.compile(r"<verticalDatum>\s*<[\w:]+>\s*<code>([^<]*)</code>")


def _plain(key: str) -> str:
    """GDAL puts a NetCDF variable's name before each of its attributes."""
    return re.sub(r"[\W_]", "", key.rpartition("#")[2].lower())


def is_outdated_tag(key: str) -> bool:
    """Tell whether a tag would be wrong for the converted heights."""
    is_statistic = key.startswith("STATISTICS_") or "geospatial_vertical" in key
    return is_statistic or _plain(key) in _SURFACE_TAGS | _UNIT_TAGS | _OUTDATED_TAGS


def _of_standard_name(name: str) -> list[Statement]:
    origin = "its standard_name"
    is_depth = True if "depth" in name else False if "above" in name or "altitude" in name else None
    if "reference_ellipsoid" in name:
        return [Statement(origin, surface=ANY_ELLIPSOID, is_depth=is_depth)]
    if any(word in name for word in _SEA_LEVEL_WORDS):
        return [Statement(origin, surface=ANY_SEA_LEVEL, is_depth=is_depth)]
    if name in ("height", "elevation", "depth", "topography", "bathymetry", "z"):
        return [Statement(origin, is_depth=is_depth)]
    return [Statement(origin, unclear=("surface", name))]


def _of_tags(tags: Mapping[str, str]) -> Iterator[Statement]:
    for key, value in tags.items():
        origin, name, value = f"its tag {key.rpartition('#')[2]}", _plain(key), value.strip()
        if name in _SURFACE_TAGS:
            yield from of_words(origin, _DTED_NAMES.get(value, value))
        elif name in _UNIT_TAGS and "#" not in key:  # With #, it may be an axis's.
            yield from of_unit(origin, value)
        elif key == "standard_name":
            yield from _of_standard_name(value.lower())
        elif key == "positive" and value.lower() in ("up", "down"):
            yield Statement(origin, is_depth=value.lower() == "down")
        elif key == "positive":
            yield Statement(origin, unclear=("is_depth", value))


def _of_bag(raster: Any, of_its_crs: Iterable[Statement]) -> list[Statement]:
    """A BAG's values are positive upward by its standard, even if its CRS is one of depths."""
    said = list(of_its_crs)
    if datum := _BAG_DATUM.search(raster.tags(ns="xml:BAG").get("xml:BAG", "")):
        said += of_words("its metadata", datum[1])
    undirected = [replace(each, is_depth=None) for each in said]
    return [*undirected, Statement("its format", is_depth=False)]


def names_depths(name: str) -> bool | None:
    """Tell whether a band's name speaks of depths or of elevations; None for neither or both."""
    words = set(re.findall("[a-z]+", name.lower()))
    is_depth, is_height = bool(words & {"depth", "depths"}), bool(words & {"elevation", "height"})
    return None if is_depth == is_height else is_depth


def direction_by_name(
    raster: Any, band: int, said: Iterable[Statement], expects_depths: bool
) -> list[Statement]:
    """Return what the band's name adds to the statements `said`.

    An "elevation" is upward. A "depth" has either sign, depending on its producer, so it must be
    settled by another statement, by an option, or by a chart datum (`expects_depths`).
    """
    if MARKER in raster.tags():  # Earlier versions left their input's name on a result.
        return []
    tags = raster.tags(band)
    names = [raster.descriptions[band - 1], tags.get("NETCDF_VARNAME"), tags.get("long_name")]
    name = next((name for name in names if name and names_depths(name) is not None), None)
    if name and not names_depths(name):
        return [Statement("its band's name", is_depth=False)]
    if expects_depths or any(each.is_depth is not None for each in said):
        return []
    if name:
        return [Statement("its band's name", is_depth=True, unclear=("is_depth", name))]
    # This attribute may describe only the file's extent.
    if raster.tags().get("NC_GLOBAL#geospatial_vertical_positive", "").lower() == "down":
        origin, value = "its tag geospatial_vertical_positive", "down, perhaps of its extent only"
        return [Statement(origin, is_depth=True, unclear=("is_depth", value))]
    return []


def _of_sources(names: Iterable[str]) -> Iterator[Statement]:
    """Yield the sources' statements about heights.

    Their positions are ignored: a VRT may warp them.
    """
    seen = set()
    for name in names:
        with suppress(*GDAL_ERRORS), open_quietly(name) as source:
            if source.count != 1:
                continue  # Its unit and tags may be those of another band.
            for each in _statements(source, 1):
                said = each.surface and each.surface.name, each.is_depth, each.metres, each.unclear
                if each.positions is None and said not in seen:
                    seen.add(said)
                    yield replace(each, origin=f"{each.origin} in the source {Path(name).name}")


def _statements(raster: Any, band: int) -> list[Statement]:
    crs = pyproj.CRS(raster.crs.to_wkt(version="WKT2_2019")) if raster.crs else None
    said = of_crs("its CRS", crs) + of_unit("its band", raster.units[band - 1])
    if raster.driver == "BAG":
        said = _of_bag(raster, said)
    variable = raster.tags(band).get("NETCDF_VARNAME")
    own = ("", "NC_GLOBAL", variable, raster.tags(band).get("grid_mapping"))
    tags = {key: value for key, value in raster.tags().items() if key.rpartition("#")[0] in own}
    said += [*_of_tags(tags), *_of_tags(raster.tags(band))]
    if raster.driver == "GTiff" and Path(raster.name).is_file():
        said += vertical_statements(read_keys(Path(raster.name)))
    if raster.driver == "SRTMHGT":
        said.append(Statement("its format", surface=ANY_SEA_LEVEL, is_depth=False, metres=1))
    return said


def raster_statements(raster: Any, band: int, sources: Iterable[str] = ()) -> list[Statement]:
    """`sources` has GDAL's names of the rasters behind a VRT, at any depth."""
    return [*_statements(raster, band), *_of_sources(sources)]
