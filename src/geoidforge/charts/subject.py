"""What a chart says about the surface that it shows: a model's geoid, or a grid's."""

import pyproj

from geoidforge.charts.style import signed
from geoidforge.geoids.identity import states_depths
from geoidforge.geoids.stated_references import height_system_title
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.reference_system import frame_title, geographic_crs, stated_frame
from geoidforge.model.conventions import describe_correction
from geoidforge.references.reference_frames import epsg_code

Extreme = tuple[float, float, float]  # value, latitude and longitude
Fact = tuple[str, str]


def own_frame(about: Description) -> pyproj.CRS | None:
    """Return the geographic system of the nodes, or None for WGS 84."""
    if about.is_of_model and not (about.frame or about.local_datum):
        return None
    crs = geographic_crs(about)
    return None if epsg_code(crs) == 4326 else crs


def frame_words(about: Description) -> str:
    if not own_frame(about):
        return "WGS 84"
    return frame_title(about) if stated_frame(about) else "frame not stated"


def _surface(about: Description) -> str:
    return "chart datum" if states_depths(about) else about.surface or "geoid"


def heading(grid: Grid) -> str:
    about = grid.description
    name = about.model_name if about.is_of_model else about.conventions.model_name
    surface = _surface(about)
    return f"{name} {surface} heights" if name else f"{surface.capitalize()} heights"


def quantity_words(about: Description) -> str:
    return f"{_surface(about).capitalize()} height"


def metres(value: float, interval: float) -> str:
    return f"{signed(value, '.3f' if interval < 0.05 else '.2f')} m"


def _ellipsoid_words(about: Description) -> str:
    if not (frame := own_frame(about)):
        field = about.conventions.normal_field
        name = field.name if field and not field.name.startswith("WGS84") else "WGS 84"
        return f"the {name} ellipsoid"
    if not (stated_frame(about) and frame.ellipsoid):
        return "an ellipsoid that is not stated"
    return f"the {frame.ellipsoid.name} ellipsoid of {frame_title(about)}"


def _spacing_words(grid: Grid) -> str:
    steps = grid.lattice.latitude_step, grid.lattice.longitude_step
    north, east = (f"{step * 60:.4g}′" for step in steps)
    return north if north == east else f"{north} in latitude, {east} in longitude"


def surface_facts(grid: Grid) -> list[Fact]:
    about, stated = grid.description, grid.description.conventions
    tides = "Tide system", (stated.tide_system or "unknown").replace("_", " ")
    system = "Depth system" if states_depths(about) else "Height system"
    references = [("Heights above", _ellipsoid_words(about))]
    if about.height_system or not about.is_of_model:
        references.append((system, height_system_title(about)))
    if not about.is_of_model:
        epoch = [("Epoch", stated.time_datum)] if stated.epoch else []
        grid_facts = [
            ("Grid spacing", _spacing_words(grid)),
            ("Interpolation", about.intended_method),
        ]
        return [*references, tides, *epoch, *grid_facts]
    offset = stated.height_offset
    return [
        ("Model", f"{about.model_name}, to degree {about.max_degree}"),
        ("Epoch", stated.time_datum),
        tides,
        ("Height offset", f"{signed(offset, '.4g')} m, included" if offset else "none"),
        ("Correction", describe_correction(stated.correction_from, about.correction_degree)),
        *references,
        *([("Interpolation", about.method)] if about.method == "bilinear" else []),
    ]


def metadata(about: Description) -> dict[str, str]:
    """Return what the raster and the contours state of their surface."""
    has_references = about.frame or about.height_system
    return about.as_text() | (about.references_as_text() if has_references else {})
