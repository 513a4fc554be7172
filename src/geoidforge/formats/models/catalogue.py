"""Read a coefficient file of any format, told by its content; write a model in a named one."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from geoidforge.errors import InputError, notice
from geoidforge.formats.models import appendix_b, geographiclib, icgem, nga
from geoidforge.formats.models.bundle import find_member
from geoidforge.formats.models.header import has_header, read_header
from geoidforge.formats.models.rows import CoefficientFile, ReadOptions
from geoidforge.formats.text.lines import Text, open_text
from geoidforge.formats.text.unpack import container_of
from geoidforge.model.model import Model
from geoidforge.support.output import atomic, file_stem, refuse_overwriting

MODEL_FORMATS = ("sig", "icgem", "geographiclib")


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
        if not has_header(start):
            return nga.read(text, request)
        header = read_header(text)
        reader = icgem if icgem.has_keyed_rows(text.peek()) else appendix_b
        return reader.read(text, header, request)


@dataclass(frozen=True)
class Outline:
    """What can be told of a coefficient file without reading its rows."""

    files: tuple[Path, ...]
    has_correction: bool = False
    degree: int | None = None


def _guess_degree(text: Text, path: Path, count: bool) -> int:
    """Return the degree that a file's rows would fill, counting them or judging by its size."""
    start = text.peek()
    size = container_of(path).stat().st_size * (4 if text.is_packed else 1)
    rows = start.count(b"\n") * size / max(1, len(start))
    if count:
        rows = sum(block.data.count(b"\n") for block in text.blocks())
    return max(2, round((2 * rows + 6) ** 0.5 - 1.5))


def outline(path: Path, count: bool = False) -> Outline:
    member = find_member(path, is_correction=False) or path
    with open_text(member) as text:
        if geographiclib.is_metadata(start := text.peek()):
            files = map(container_of, (member, geographiclib.binary_file(member)))
            return Outline(tuple(files), *geographiclib.outline(member))
        degree = read_header(text).degree if has_header(start) else None
        degree = degree or _guess_degree(text, member, count)
    bundled = find_member(path, is_correction=True, required=False)
    return Outline((container_of(path),), bundled is not None, degree)


def write_model(model: Model, kind: str, folder: Path, keep: Iterable[Path] = ()) -> list[Path]:
    """Write all of a model's files or none, and never over one in `keep`; return their paths."""
    stem = file_stem(model.name)
    writers: dict[tuple[str, ...], Callable[..., None]] = {
        "sig": {(f"{stem}_coefficients.txt",): appendix_b.write_coefficients},
        "icgem": {(f"{stem}.gfc",): icgem.write},
        "geographiclib": {(f"{stem}.egm", f"{stem}.egm.cof"): geographiclib.write},
    }[kind]  # type: ignore[assignment]
    if model.correction and kind != "geographiclib":
        writers[(f"{stem}_correction.txt",)] = appendix_b.write_correction
    paths = [folder / name for names in writers for name in names]
    refuse_overwriting(paths, keep)
    with ExitStack() as stack:
        for names, writer in writers.items():
            writer(model, *(stack.enter_context(atomic(folder / name)) for name in names))
    if model.correction and kind == "icgem":
        notice(f"a .gfc file cannot hold the correction, so it is in {paths[-1]} (Appendix B).")
    return paths
