"""Geoid heights and geoid releases from an Earth Gravitational Model.

The names in ``__all__`` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geoidforge.errors import InputError, Notice
from geoidforge.version import __version__

if TYPE_CHECKING:
    from geoidforge.api import (
        gravity_potential,
        interpolate,
        read_grid,
        read_model,
        synthesize_grid,
        synthesize_points,
    )
    from geoidforge.wgs84.constants import ellipsoid_constants, normal_gravity
    from geoidforge.wgs84.datums import custom_datum, transform_datum
    from geoidforge.wgs84.frames import frame_rotation

__all__ = [
    "InputError",
    "Notice",
    "__version__",
    "custom_datum",
    "ellipsoid_constants",
    "frame_rotation",
    "gravity_potential",
    "interpolate",
    "normal_gravity",
    "read_grid",
    "read_model",
    "synthesize_grid",
    "synthesize_points",
    "transform_datum",
]
_HOMES = {
    "custom_datum": "wgs84.datums",
    "ellipsoid_constants": "wgs84.constants",
    "frame_rotation": "wgs84.frames",
    "normal_gravity": "wgs84.constants",
    "transform_datum": "wgs84.datums",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a command pays only for the libraries it needs.
    if name in __all__:
        return getattr(import_module(f"geoidforge.{_HOMES.get(name, 'api')}"), name)
    raise AttributeError(f"module 'geoidforge' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
