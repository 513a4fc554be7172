"""Conventions for which a format has no field are stored in its free text, as `key = value;`."""

import re
from collections.abc import Collection, Mapping
from urllib.parse import quote, unquote

from geoidforge.support.output import ascii_text

# Text that users chose is left out or percent-encoded, so that it cannot be read as a convention.
_KEYS = (
    "gm",
    "radius",
    "tide_system",
    "source_tide_system",
    "height_offset",
    "w0",
    "normal_field",
    "uses_correction",
    "correction_from",
    "combined_from",
    "source_credit",
    "max_degree",
    "correction_degree",
    "epoch",
    "epoch_is_assumed",
    "evaluated_at",
    "service_life",
    "release_date",
    "ellipsoid_height",
    "valid_area",
    "local_datum",
    "interpolation_method",
    "surface_type",
    "derivation",
)
# These can be WKT with any text in it, so they are percent-encoded.
_REFERENCE_KEYS = ("reference_frame", "height_system")
_PROSE_KEYS = ("combined_from", "source_credit")
_UNITS = {"height_offset": " m", "radius": " m", "ellipsoid_height": " m"}


def _encoded(text: str) -> str:
    return quote(text, safe=" :/,()&'+@?")


def write_notes(stated: Mapping[str, str], without: Collection[str] = ()) -> list[str]:
    values = {
        key: _encoded(stated[key]) if key in _PROSE_KEYS else ascii_text(stated[key])
        for key in _KEYS
        if key in stated and key not in without
    }
    return [f"{key} = {value}{_UNITS.get(key, '')};" for key, value in values.items()]


def read_notes(text: str, without: Collection[str] = ()) -> dict[str, str]:
    pairs = re.findall(rf"\b({'|'.join(_KEYS)})\s+=\s+([^;\n]*);", text, re.IGNORECASE)
    found = {key.lower(): value for key, value in pairs if key.lower() not in without}
    return found | {key: unquote(found[key]) for key in _PROSE_KEYS if key in found}


def write_reference_notes(stated: Mapping[str, str]) -> list[str]:
    return [f"{key} = {quote(value, safe=': [],()')};" for key, value in stated.items()]


def write_attribution_notes(attribution: Mapping[str, str]) -> list[str]:
    """Percent-encode what is not ASCII, and what a reader could take for a convention."""
    encoded = {key: _encoded(value) for key, value in attribution.items()}
    return [f"{key} = {value.replace('_', '%5F')};" for key, value in encoded.items()]


def read_reference_notes(text: str) -> dict[str, str]:
    pairs = re.findall(rf"\b({'|'.join(_REFERENCE_KEYS)})\s+=\s+([^;\n]*);", text)
    return {key: unquote(value) for key, value in pairs}
