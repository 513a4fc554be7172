"""Convert and check the API's arguments, which may be labelled, masked, NaN or of a wrong type."""

import os
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from geoidforge.api.array_labels import check_labels
from geoidforge.editions.values import Section
from geoidforge.editions.yaml_file import checked
from geoidforge.errors import InputError, excerpt
from geoidforge.model.model import Model
from geoidforge.model.quantities import Quantity, find_quantities, find_quantity
from geoidforge.support.arrays import PointError, with_mask
from geoidforge.support.inputs import note_files_of

PathLike = str | os.PathLike[str]
Kind = TypeVar("Kind")
Keys = TypeVar("Keys", bound=Section)
# A labelled array if any argument is one, and else a plain one.
Result = Any
_GAPS = {"f": np.nan, "i": -1, "b": False, "U": ""}
_TEXTS = ("mgrs", "hemisphere")


def of_type(value: object, kind: type[Kind], name: str) -> Kind:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, not a {type(value).__name__}.")
    if isinstance(value, Model):
        note_files_of(value)
    return value


def as_choice(value: object, choices: Collection[str], name: str) -> str:
    if (word := of_type(value, str, name)) not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {word!r}.")
    return word


def as_path(value: object, name: str) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be a path, not a {type(value).__name__}.")
    return Path(value)


def as_number(value: object, name: str) -> float:
    if (values := _numbers(value, name)).size != 1 or not np.isfinite(values).all():
        raise InputError(f"{name} must be one finite number.")
    return float(values.item())


def as_keys(section: type[Keys], keys: Mapping[str, Any], function: str) -> Keys:
    """Check keywords as the configuration keys of the same names are checked."""
    given = {
        key: list(v) if isinstance(v, tuple) else v for key, v in keys.items() if v is not None
    }
    return checked(section, given, lambda path: str(path[-1]) if path else function)


def _numbers(value: Any, name: str) -> np.ndarray:
    try:
        values = with_mask(value)
        # NumPy would silently turn None into NaN, and dates and complex numbers into floats.
        if values.dtype.kind in "cmMV" or (values.dtype.kind == "O" and None in values.flat):
            raise TypeError
        return np.ma.filled(values.astype(float), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers, not {excerpt(repr(value))}.") from None


def _texts(value: Any, name: str) -> np.ndarray:
    values = np.ma.filled(with_mask(value), "")
    if values.dtype.kind == "O":  # as pandas has them, with NaN or None for a gap
        values = np.where(xr.DataArray(values).isnull(), "", values)
    elif values.size and values.dtype.kind not in "US":
        raise InputError(f"{name} must be text, not {excerpt(repr(value))}.")
    return values.astype(str)


def _by_dimension(given: dict[str, Any]) -> tuple[dict[str, Any], xr.DataArray | None]:
    """Broadcast the labelled arrays by their dimensions' names; also return one as a template."""
    labelled = {name: value for name, value in given.items() if isinstance(value, xr.DataArray)}
    if not labelled:
        return given, None
    try:
        arrays = xr.broadcast(*xr.align(*labelled.values(), join="exact", copy=False))
    except ValueError:
        raise InputError(
            f"{' and '.join(labelled)} differ in the length or the labels of a dimension."
        ) from None
    template = arrays[0].assign_coords({k: v for a in arrays[::-1] for k, v in a.coords.items()})
    is_joined = any(array.dims != template.dims for array in labelled.values())
    for name in given.keys() - labelled.keys():
        if is_joined and np.ndim(given[name]) not in (0, template.ndim):
            raise InputError(
                f"{name} has no named dimensions, but may go with any of {template.dims}."
            )
    return given | {name: a.data for name, a in zip(labelled, arrays, strict=True)}, template


def _element(flat: int, shape: tuple[int, ...], names: Sequence[Hashable]) -> str:
    index = list(map(int, np.unravel_index(flat, shape)))
    named = [f"{name}={i}" for name, i in zip(names, index, strict=False)]
    return f"element [{', '.join(named or map(str, index))}]: " if shape else ""


def pointwise(
    compute: Callable[..., Sequence[np.ndarray]], *, takes_depths: bool = False, **given: Any
) -> list[Result]:
    """Call `compute` with flat arrays of the points that have every value; the others get NaN."""
    check_labels(given, takes_depths)
    given, template = _by_dimension(given)
    converted = [(_texts if name in _TEXTS else _numbers)(v, name) for name, v in given.items()]
    try:
        arrays = np.broadcast_arrays(*converted)
    except ValueError:
        shapes = ", ".join(f"{name} {a.shape}" for name, a in zip(given, converted, strict=True))
        raise InputError(f"these shapes do not broadcast: {shapes}.") from None
    if template is not None and arrays[0].shape != template.shape:
        template = None  # A plain array has added a dimension, which has no name.
    gaps = [a == "" if a.dtype.kind == "U" else np.isnan(a) for a in arrays]
    is_known, shape = ~np.any(gaps, axis=0), arrays[0].shape
    try:
        computed = compute(*(values[is_known] for values in arrays))
    except PointError as error:
        flat = int(np.flatnonzero(is_known)[error.index])
        names = () if template is None else template.dims
        raise InputError(f"{_element(flat, shape, names)}{error}") from None
    results = []
    for values in computed:
        results.append(np.full(shape, _GAPS[values.dtype.kind], values.dtype))
        results[-1][is_known] = values
    if template is None:
        return results
    return [xr.DataArray(each, template.coords, template.dims) for each in results]


def several_quantities(given: object) -> list[Quantity] | None:
    """Return the quantities for a Dataset, or None if a single name was given."""
    if isinstance(given, str):
        return find_quantities(given) if given.strip().lower() == "all" else None
    if not (isinstance(given, Sequence) and given):
        raise InputError("quantity must be a name, a list of names, or 'all'.")
    return list(dict.fromkeys(map(find_quantity, given)))
