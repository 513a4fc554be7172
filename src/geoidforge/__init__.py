"""Geoid heights and geoid releases from an Earth Gravitational Model.

The names in ``__all__`` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geoidforge.errors import CheckFailedError, InputError, Notice
from geoidforge.support.locations import WORKFLOW as _WORKFLOW
from geoidforge.version import __version__

if TYPE_CHECKING:
    from geoidforge.api.archives import compare_releases, verify_release
    from geoidforge.api.fitting import fit_geoid
    from geoidforge.api.grids import interpolate, read_grid, synthesize_grid, write_grid
    from geoidforge.api.height_files import convert_file
    from geoidforge.api.models import read_model, write_model
    from geoidforge.api.point_heights import convert_heights
    from geoidforge.api.points import gravity_potential, synthesize_points
    from geoidforge.api.positions import (
        from_geocentric,
        from_mgrs,
        from_utm,
        normal_gravity,
        to_geocentric,
        to_mgrs,
        to_utm,
        transform_datum,
    )
    from geoidforge.api.releases import build_release, estimate_model, evaluate_model
    from geoidforge.model.model import Model
    from geoidforge.wgs84.constants import ellipsoid_constants
    from geoidforge.wgs84.datums import custom_datum
    from geoidforge.wgs84.frames import frame_rotation

SNAKEFILE: str = str(_WORKFLOW / "Snakefile")
"""The workflow's path, for the `snakefile` of a Snakemake `module`."""

__all__ = [
    "SNAKEFILE",
    "CheckFailedError",
    "InputError",
    "Model",
    "Notice",
    "__version__",
    "build_release",
    "compare_releases",
    "convert_file",
    "convert_heights",
    "custom_datum",
    "ellipsoid_constants",
    "estimate_model",
    "evaluate_model",
    "fit_geoid",
    "frame_rotation",
    "from_geocentric",
    "from_mgrs",
    "from_utm",
    "gravity_potential",
    "interpolate",
    "normal_gravity",
    "read_grid",
    "read_model",
    "synthesize_grid",
    "synthesize_points",
    "to_geocentric",
    "to_mgrs",
    "to_utm",
    "transform_datum",
    "verify_release",
    "write_grid",
    "write_model",
]
_HOMES = {
    "api.archives": "compare_releases verify_release",
    "api.fitting": "fit_geoid",
    "api.height_files": "convert_file",
    "api.grids": "interpolate read_grid synthesize_grid write_grid",
    "api.models": "read_model write_model",
    "api.point_heights": "convert_heights",
    "api.points": "gravity_potential synthesize_points",
    "api.positions": "from_geocentric from_mgrs from_utm normal_gravity to_geocentric to_mgrs "
    "to_utm transform_datum",
    "api.releases": "build_release estimate_model evaluate_model",
    "model.model": "Model",
    "wgs84.constants": "ellipsoid_constants",
    "wgs84.datums": "custom_datum",
    "wgs84.frames": "frame_rotation",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a command pays only for the libraries it needs.
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"geoidforge.{module}"), name)
    raise AttributeError(f"module 'geoidforge' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
