"""Read a coefficient file, detecting its format by content; write a model in a named format."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from geoidforge.errors import InputError, notice
from geoidforge.formats.models import appendix_b, geographiclib, grace, icgem, nga_text
from geoidforge.formats.models.bundle import find_member
from geoidforge.formats.models.header import has_header, read_header
from geoidforge.formats.models.rows import CoefficientFile, ReadOptions
from geoidforge.formats.text.lines import Text, open_text
from geoidforge.formats.text.unpack import container_of
from geoidforge.model.model import Model
from geoidforge.support.limits import MAX_DEGREE
from geoidforge.support.output import atomic, file_stem


@dataclass(frozen=True)
class ModelFormat:
    write: Callable[..., None]  # takes the model, and a path for each suffix
    suffixes: tuple[str, ...]
    holds_correction: bool = False


MODEL_FORMATS = {
    "sig": ModelFormat(appendix_b.write_coefficients, ("_coefficients.txt",)),
    "icgem": ModelFormat(icgem.write, (".gfc",)),
    "unnormalized": ModelFormat(partial(icgem.write, is_normalized=False), ("_unnormalized.gfc",)),
    "geographiclib": ModelFormat(geographiclib.write, (".egm", ".egm.cof"), holds_correction=True),
}


def read_coefficients(path: Path, request: ReadOptions) -> CoefficientFile:
    path = find_member(path, not request.is_potential) or path
    if path.name.endswith((".egm.cof", ".egm.cof.gz")):
        metadata = path.name.rpartition(".cof")[0]
        raise InputError(f"{path} is the binary half of a GeographicLib model. Name {metadata}.")
    with open_text(path) as text:
        start = text.peek()
        if geographiclib.is_metadata(start):
            if not request.is_potential:
                raise InputError(f"{path} is a whole model. Use it with --model.")
            return geographiclib.read(text, path, request)
        if grace.recognises(start):
            return grace.read(text, request)
        if not has_header(start):
            return nga_text.read(text, request)
        header = read_header(text)
        reader = icgem if icgem.has_keyed_rows(text.peek()) else appendix_b
        return reader.read(text, header, request)


@dataclass(frozen=True)
class Outline:
    """What can be told of a coefficient file without reading its rows."""

    degree: int
    has_correction: bool = False


def _guess_degree(text: Text, path: Path, count: bool) -> int:
    """Return the degree that a file's rows would fill, counting them or judging by its size."""
    start = text.peek()
    size = container_of(path).stat().st_size * (4 if text.is_packed else 1)
    rows = start.count(b"\n") * size / max(1, len(start))
    if count:
        rows = sum(block.data.count(b"\n") for block in text.blocks())
    return max(2, round((2 * rows + 6) ** 0.5 - 1.5))


def outline(path: Path, is_correction: bool = False, count: bool = False) -> Outline:
    member = find_member(path, is_correction) or path
    with open_text(member) as text:
        if geographiclib.is_metadata(start := text.peek()):
            return Outline(*geographiclib.outline(member))
        degree = read_header(text).degree if has_header(start) else None
        degree = min(degree or _guess_degree(text, member, count), MAX_DEGREE)
    return Outline(degree, find_member(path, is_correction=True, required=False) is not None)


def paths_of(model: Model, kind: str, folder: Path) -> list[Path]:
    suffixes = MODEL_FORMATS[kind].suffixes
    if model.correction and not MODEL_FORMATS[kind].holds_correction:
        suffixes += ("_correction.txt",)
    return [folder / f"{file_stem(model.name)}{suffix}" for suffix in suffixes]


def write_model(model: Model, kind: str, folder: Path) -> list[Path]:
    """Write all of a model's files or none, and return their paths."""
    suffixes, write = MODEL_FORMATS[kind].suffixes, MODEL_FORMATS[kind].write
    paths = paths_of(model, kind, folder)
    is_apart = len(paths) > len(suffixes)
    with ExitStack() as stack:
        partials = [stack.enter_context(atomic(path)) for path in paths]
        write(model, *partials[: len(suffixes)])
        if is_apart:
            appendix_b.write_correction(model, partials[-1])
    if is_apart and kind != "sig":
        notice(f"{suffixes[0]} cannot hold the correction, so it is in {paths[-1]} (Appendix B).")
    return paths
