"""Find a model's files among others, in a zip or in its folder, by their content."""

import re
from contextlib import suppress
from itertools import product
from pathlib import Path

from geoidforge.errors import InputError
from geoidforge.formats.models.geographiclib import is_metadata
from geoidforge.formats.models.header import Header, has_header, read_header
from geoidforge.formats.text.lines import decode, open_text
from geoidforge.formats.text.numbers import parse_line
from geoidforge.formats.text.unpack import PackingError, is_workbook, members_of
from geoidforge.support.limits import MAX_SEARCHED_MEMBERS
from geoidforge.support.output import file_stem


def _is_correction(path: Path) -> bool | None:
    """Tell a correction file from a potential's file. Return None if it has no coefficients."""
    try:
        with open_text(path) as text:
            if is_metadata(start := text.peek()):
                return False
            if has_header(start):
                header = read_header(text)
                has_rows = re.match(rb"(?i)\s*(gfct?)?\s*\d+\s+\d+[\s-]", text.peek())
                return "correction" in header.value("product_type").lower() if has_rows else None
        lines = [line for line in decode(start[:2000]).splitlines() if line.strip()]
        rows = [parse_line(line, "") for line in lines[:3]]
    except PackingError:
        raise
    except InputError:
        return None
    if len(rows) < 2 or not all(len(r) in (4, 6, 8) and 0 <= r[1] <= r[0] < 4 for r in rows):
        return None
    if any(number % 1 for row in rows for number in row[:2]):
        return None
    # In a potential's file C00 is 1, or 0 if it is omitted. Any other value means a correction.
    return len(rows[0]) == 4 and rows[0][0] == 0 and rows[0][2] not in (0, 1)


def find_member(path: Path, is_correction: bool, required: bool = True) -> Path | None:
    """Return the one file of this kind in a zip of several; None if `path` is no such zip."""
    if len(members := members_of(path)) < 2:
        return None
    if len(members) > MAX_SEARCHED_MEMBERS:
        raise InputError(
            f"{path} holds {len(members):,} files, and only {MAX_SEARCHED_MEMBERS} are searched "
            f"for a model. Name one, as in {members[0]}."
        )
    found = [member for member in members if _is_correction(member) is is_correction]
    kind, option = ("correction", "--correction") if is_correction else ("coefficient", "--model")
    if len(found) > 1:
        raise InputError(
            f"{path} holds {len(found)} {kind} files. Name one, as in {option} {found[0]}."
        )
    if not found and is_workbook(path):
        return None  # Opening it gives the specific error for a workbook.
    if not found and required:
        hint = "" if is_correction else f" To use a geoid grid in it, name it as {path / 'NAME'}."
        raise InputError(f"{path} holds {len(members)} files, and none is a {kind} file.{hint}")
    return found[0] if found else None


def _header_of(path: Path) -> Header | None:
    """Return a file's header, if it has one. Pipes are skipped, as they can be read only once."""
    if not path.is_file():
        return None
    with open_text(path) as text:
        return read_header(text) if has_header(text.peek()) else None


def says_it_uses_a_correction(path: Path) -> bool:
    with suppress(InputError, OSError):  # Reading the model reports what is wrong with it.
        header = _header_of(path)
        return bool(header and header.conventions.uses_correction)
    return False


def correction_beside(path: Path) -> Path | None:
    """Find the correction file beside a model whose header says that it uses one.

    The two files may have been renamed or compressed in the same way, but their headers must agree.
    """
    if not (says_it_uses_a_correction(path) and (header := _header_of(path))):
        return None
    model = header.conventions
    model_stem = file_stem(model.model_name or "")
    own_stem = re.sub(r"(_coefficients|_unnormalized)?\.(txt|gfc)(\.gz)?$", "", path.name)
    for stem, ending in product((own_stem, model_stem), (".txt", ".txt.gz")):
        candidate = path.with_name(f"{stem}_correction{ending}")
        with suppress(InputError, OSError):
            if not (found := _header_of(candidate)):
                continue
            stated = found.conventions
            if (
                "correction" in found.value("product_type").lower()
                and file_stem(stated.model_name or "") == model_stem
                and stated.correction_from == model.correction_from
            ):
                return candidate
    return None
