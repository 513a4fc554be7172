"""Open the first sheet of an Excel workbook as CSV text."""

import csv
import io
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import IO, Any

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.tables.cells import as_text
from geoidforge.formats.text.lines import Text
from geoidforge.formats.text.unpack import Unpacked, require_modest_zip
from geoidforge.support.limits import MAX_SHEET_CELLS, MAX_SHEET_ROWS
from geoidforge.support.quiet import quietly


@contextmanager
def open_sheet(path: Path) -> Iterator[Text]:
    require_modest_zip(path)
    with _scratch_text() as ragged, _scratch_text() as copy:
        width = _copy_sheet(path, ragged)
        ragged.seek(0)
        for count, _, row in (line.rstrip("\n").partition(",") for line in ragged):
            copy.write(f"{row}{',' * (width - int(count)) if row else ''}\n")
        copy.seek(0)
        yield Text(Unpacked(copy.buffer, str(path), None, 0))


def _scratch_text() -> io.TextIOWrapper:
    return io.TextIOWrapper(tempfile.TemporaryFile(), "utf-8", newline="")


def _time_as_angle(days: float, number_format: str) -> str:
    """Format a time as an angle. Spreadsheets lack angles, so people use formats like [h]°mm'ss."""
    minutes, seconds = divmod(round(abs(days) * 86_400, 6), 60)
    degrees, minutes = divmod(int(minutes), 60)
    sections = number_format.split(";")  # The second is for negative values.
    has_own_section = days < 0 and len(sections) > 1
    letter = re.search(r'["\\] ?([NSEW])(?![A-Za-z])', sections[has_own_section])
    is_negative = "-" in sections[0] or (days < 0 and not (has_own_section and letter))
    digits = f"{seconds:09.6f}".rstrip("0").rstrip(".")
    sign, side = "-" if is_negative else "", letter[1] if letter else ""
    return f"{sign}{degrees}°{minutes:02}′{digits}″{side}"


def _cell(cell: Any) -> str:
    value = cell.value
    if isinstance(value, timedelta | time | datetime) and re.search("[°º˚]", cell.number_format):
        from openpyxl.utils.datetime import to_excel

        days = to_excel(value, cell.parent.parent.epoch)  # type: ignore[no-untyped-call,unused-ignore]
        return _time_as_angle(days, cell.number_format)
    if isinstance(value, str):
        # Keep one line per row, so that line numbers are row numbers.
        return as_text(" ".join(value.splitlines()))
    return "" if value is None else str(value)


def _filled_cells(row: Sequence[Any]) -> list[str]:
    """Return the cells up to the last with a value. One that is only formatted does not count."""
    last = next((cell.column for cell in reversed(row) if cell.value not in (None, "")), 0)
    return list(map(_cell, row[:last]))


def _copy_rows(sheet: Any, out: IO[str], path: Path) -> int:
    writer, width, filled_rows, passed_cells = csv.writer(out, lineterminator="\n"), 0, 0, 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > MAX_SHEET_ROWS:
            raise InputError(f"{path} is a damaged workbook: it has a row beyond {number - 1:,}.")
        if not row:
            out.write("0\n")
            continue
        cells = _filled_cells(row)
        width, filled_rows = max(width, len(cells)), filled_rows + bool(cells)
        passed_cells += len(row)
        if max(passed_cells, width * filled_rows) > MAX_SHEET_CELLS:
            raise InputError(
                f"{path}, row {number:,}: the sheet spans more than {MAX_SHEET_CELLS:,} cells. "
                "Copy the list alone to a new workbook, or save it as CSV."
            )
        writer.writerow([len(cells), *cells])
    return width


def _copy_sheet(path: Path, out: IO[str]) -> int:
    """Write each row with its number of cells in front, and return the largest such number."""
    import openpyxl

    try:
        with path.open("rb") as stream, quietly():
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            sheets[0].reset_dimensions()  # Some programs state wrong ones.
            width = _copy_rows(sheets[0], out, path)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise.
        raise InputError(f"{path} is a damaged workbook: {error}.") from None
    if len(sheets) > 1:
        notice(f"{path} has {len(sheets)} sheets; reading the first, {excerpt(sheets[0].title)}.")
    return width
