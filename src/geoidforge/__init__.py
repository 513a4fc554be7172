"""Geoid heights and geoid releases from an Earth Gravitational Model.

The names in ``__all__`` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geoidforge.errors import InputError, Notice
from geoidforge.version import __version__

if TYPE_CHECKING:
    from geoidforge.api import (
        interpolate,
        read_grid,
        read_model,
        synthesize_grid,
        synthesize_points,
    )

__all__ = [
    "InputError",
    "Notice",
    "__version__",
    "interpolate",
    "read_grid",
    "read_model",
    "synthesize_grid",
    "synthesize_points",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a command pays only for the libraries it needs.
    if name in __all__:
        return getattr(import_module("geoidforge.api"), name)
    raise AttributeError(f"module 'geoidforge' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
