"""The two coefficient files of NGA.SIG.0025 Appendix B."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from geoidforge.formats.models.header import OWN_FIELDS, Header
from geoidforge.formats.models.rows import CoefficientFile, ReadOptions, format_rows
from geoidforge.formats.text.digits import as_printed
from geoidforge.formats.text.lines import Text
from geoidforge.formats.text.notes import write_attribution_notes, write_notes
from geoidforge.model.harmonics import Harmonics
from geoidforge.model.model import Model
from geoidforge.support.output import ascii_text, write_pieces
from geoidforge.support.parallel import ordered_map

_KEY_WIDTH = 26
_NEXT_NOTE = "\n" + " " * _KEY_WIDTH


def read(text: Text, header: Header, request: ReadOptions) -> CoefficientFile:
    rows = header.collector(request)
    rows.read(text.blocks())
    return header.contents(rows)


def _header(model: Model, product: str, degree: int, rest: Iterable[tuple[str, str]]) -> bytes:
    fields = [
        ("model_name", ascii_text(model.name)),
        ("product_type", product),
        ("earth_gravity_constant", f"{_scientific(model.gm)} m^3/s^2"),
        ("radius", f"{model.radius!r} m"),
        ("max_degree", str(degree)),
        *rest,
    ]
    lines = [f"{key:{_KEY_WIDTH}}{value}".rstrip() for key, value in fields]
    return "\n".join(["begin_of_head=====", *lines, "end_of_head=====", ""]).encode("ascii")


def _scientific(value: float) -> str:
    return next(text for digits in range(1, 18) if float(text := f"{value:.{digits}E}") == value)


def _tide_system(model: Model) -> tuple[str, str]:
    return "tide_system", (model.conventions.tide_system or "").replace("_", " ")


def model_notes(model: Model) -> list[str]:
    """Return the conventions that neither Appendix B nor ICGEM has a field for."""
    stated = replace(model.conventions, normal_field=model.normal_field).as_text()
    if model.correction:
        stated["uses_correction"] = "yes"
    notes = write_notes(stated, OWN_FIELDS)
    if model.conventions.combined_from:  # No published file has these coefficients.
        for source in model.sources:
            notes += write_attribution_notes(
                {"source_file": f"{source.name} sha256:{source.sha256}"}
            )
    return notes


def error_kind(model: Model) -> str:
    """Return what the header's `errors` says of the sigmas, or "" where nobody has said."""
    if model.sigmas is None:
        return "none"
    stated = model.conventions.errors or ""
    return next((kind for kind in ("calibrated", "formal") if stated.startswith(kind)), "")


def as_written(model: Model) -> Model:
    """Round a model as its two files do, so that a build from those files gives identical bits."""

    def kept(values: Harmonics | None, digits: int, first_degree: int) -> Harmonics | None:
        if values is None:
            return None
        squares = np.zeros((2, *values.c.shape))

        def round_rows(top: int) -> None:
            block = slice(top, top + 16), slice(top + 16)
            for out, square in zip(squares, (values.c, values.s), strict=True):
                out[block] = as_printed(square[block].ravel(), digits).reshape(out[block].shape)

        list(ordered_map(round_rows, range(first_degree, values.degree + 1, 16)))
        return Harmonics(*squares)

    parts = {"sigmas": kept(model.sigmas, 10, 2), "correction": kept(model.correction, 15, 0)}
    return replace(model, coefficients=kept(model.coefficients, 15, 2), **parts)  # type: ignore[arg-type]


def write_coefficients(
    model: Model, path: Path, attribution: Mapping[str, str] | None = None
) -> None:
    notes = [
        "Geoid height = T/gamma + correction + height_offset, on the normal_field's ellipsoid.",
        *model_notes(model),
    ]
    if model.sigmas and not model.sigmas.degree_amplitudes()[2:].all():
        notes.append("A degree whose sigmas are all zero has none: its errors are unknown.")
    notes += write_attribution_notes(attribution or {})
    fields = [
        ("errors", error_kind(model)),
        ("norm", "fully normalized"),
        _tide_system(model),
        ("notes", _NEXT_NOTE.join(notes)),
        ("key", "n    m    C    S    sigma C    sigma S"),
    ]
    values, sigmas = model.coefficients, model.sigmas
    columns = [(values.c, 25, 15), (values.s, 25, 15)]
    sigma_columns = [(sigmas.c if sigmas else None, 20, 10), (sigmas.s if sigmas else None, 20, 10)]
    header = _header(model, "gravity field", model.max_degree, fields)
    write_pieces(path, chain([header], format_rows([*columns, *sigma_columns], first_degree=2)))


def write_correction(
    model: Model, path: Path, attribution: Mapping[str, str] | None = None
) -> None:
    assert model.correction is not None
    notes = ["From height anomaly to geoid height, in metres; fully normalized."]
    if origin := model.conventions.correction_from:
        notes += write_notes({"correction_from": origin})
    notes += write_attribution_notes(attribution or {})
    fields = [
        _tide_system(model),
        ("notes", _NEXT_NOTE.join(notes)),
        ("key", "n    m    CC    CS"),
    ]
    header = _header(model, "correction coefficients", model.correction.degree, fields)
    columns = [(model.correction.c, 25, 15), (model.correction.s, 25, 15)]
    write_pieces(path, chain([header], format_rows(columns, first_degree=0)))
