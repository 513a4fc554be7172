"""Convert many files into one folder. A file that is refused does not stop the others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from geoidforge.errors import CheckFailedError, InputError
from geoidforge.formats.heights.earlier_results import is_earlier_result
from geoidforge.formats.heights.height_formats import height_format
from geoidforge.formats.heights.raster_parts import files_of
from geoidforge.operations.height_conversion import HeightRequest, convert_file
from geoidforge.support.inputs import note_inputs
from geoidforge.support.output import refuse_foreign

_PACKED = (".gz", ".bz2", ".xz", ".zip")


@dataclass(frozen=True)
class Outcome:
    line: str
    error: InputError | CheckFailedError | None = None


def _result_name(path: Path) -> str:
    """A result has its input's name, with the suffix of its own format."""
    plain = path.with_suffix("") if path.suffix.lower() in _PACKED else path
    if kind := height_format(path, None):
        return (
            plain if plain.suffix.lower() in kind.suffixes else plain.with_suffix(kind.suffixes[0])
        ).name
    return (plain.with_suffix(".csv") if plain.suffix.lower() == ".xlsx" else plain).name


def convert_files(request: HeightRequest, paths: Sequence[Path], folder: Path) -> Iterator[Outcome]:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Several files are converted into a folder: -o DIR.")
    for path in paths:  # No result may replace what a later file is read from.
        note_inputs(*files_of(path))
    change = request.open_change()
    if len(paths) > 1:
        change = change.for_many_tiles()
    request = replace(request, open_change=lambda: change)
    # Some file systems treat names that differ only in letter case as the same.
    sources: dict[str, Path] = {}
    for path in dict.fromkeys(paths):
        try:
            output = folder / _result_name(path)
            if (first := sources.setdefault(output.name.casefold(), path)) != path:
                raise InputError(
                    f"{path} and {first} would both become {output}. Convert the two separately."
                )
            refuse_foreign([output], partial(is_earlier_result, given=path), "height")
            summary = convert_file(request, path, output)
            yield Outcome(summary or f"{output}: the list, with its results.")
        except (InputError, CheckFailedError) as error:
            yield Outcome(str(error), error)
        except OSError as error:
            yield Outcome(line := f"{path}: {error.strerror}.", InputError(line))
