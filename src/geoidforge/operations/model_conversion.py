"""Write a model's files into a folder. Only files of an earlier conversion may be replaced."""

import re
from pathlib import Path

from geoidforge.formats.models.model_formats import paths_of, write_model
from geoidforge.model.model import Model
from geoidforge.release.own_pages import command_of
from geoidforge.support.output import refuse_foreign

# Words and layouts that occur only in headers written by geoidforge.
_OWN_HEADERS = (
    rb"notes +Geoid height = T/gamma",
    rb"notes +From height anomaly to geoid height, in metres",
    rb"begin_of_head ={60}\nproduct_type {14}gravity_field\nmodelname {17}\S+\nearth_gravity",
    rb"\AEGMF-1\n(#.*\n)*Name {12}.*\n(ReleaseDate.*\n)?ModelRadius",
)


def _is_converted(path: Path) -> bool:
    """Tell whether `convert` wrote the file. Releases and estimates have the same headers."""
    is_estimate = path.with_name(f"{path.stem}_solution.json").exists()
    if is_estimate or command_of(path.absolute().parent.parent) == "build":
        return False
    with_header = path.with_suffix("") if path.suffix == ".cof" else path
    if not with_header.is_file():
        return False
    with with_header.open("rb") as stream:
        start = stream.read(1 << 14)
    return any(re.search(header, start) for header in _OWN_HEADERS)


def write_model_files(model: Model, kind: str, folder: Path) -> list[Path]:
    refuse_foreign(paths_of(model, kind, folder), _is_converted, "convert")
    return write_model(model, kind, folder)
