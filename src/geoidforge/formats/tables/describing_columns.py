"""Find the columns, and the lines above them, that say what a list's heights are."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.tables.cells import GAP, has_content
from geoidforge.formats.tables.columns import Column
from geoidforge.formats.tables.layout import Layout, split
from geoidforge.formats.tables.titles import read_title
from geoidforge.formats.tables.vocabulary import DESCRIBING, LENGTHS, NAMES, RELATIVE, words_of

_SUBJECTS = NAMES["height"] | NAMES["depth"]
_ASPECTS = ("datum", "kind", "unit")
# A column with more different cells than this holds something else, such as a German "Datum".
_MAX_VALUES = 20
_MAX_LINE_LENGTH = 200  # of a key with its value
# A comment with a colon, or else two cells.
_KEY_AND_VALUE = re.compile(r"[#%\s]*([^:=,;\t]+?)\s*(?:[:=]([^:=]+?)|[,;\t]([^,;\t]+))[,;\s]*")
# A line such as "# Depths in fathoms below MLLW".
_SENTENCE = re.compile(
    rf"(?i)[#%\s]*(?:all )?(?P<subject>{_SUBJECTS.pattern})s?(?: are)?(?: given)?"
    r" in (?P<unit>[\w .]+?)"
    r"(?: (?P<origin>(?:above|below|relative to) (?:the )?(?P<datum>[^,;]+?)))?[.,;\s]*"
)


@dataclass(frozen=True)
class Description:
    """One of the different cells of a describing column, or a line such as "Datum: MLLW"."""

    aspect: str  # "datum", "kind" or "unit"; with "any" before it, it may be of something else
    title: str
    cell: str
    line: int  # the first that has it

    @property
    def is_unit(self) -> bool:
        return self.aspect.endswith("unit")

    @property
    def origin(self) -> str:
        return f"{excerpt(self.title)} in line {self.line}"


def _aspect_of(words: str) -> tuple[str | None, str]:
    """Split a title such as "alt datum cd" into what it tells, and of which column."""
    if words in DESCRIBING["any_datum"]:
        return "any datum", ""
    for aspect in _ASPECTS:
        pattern = rf"({DESCRIBING['subject'].pattern}) ?{DESCRIBING[aspect].pattern}"
        if found := re.fullmatch(pattern, words):
            return aspect, found[1]
    return None, ""


def other_height_titles(layout: Layout) -> list[str]:
    """Return the words of the titles of further columns with heights or depths."""
    own = layout.columns["height"].index
    titles = (words_of(title) for index, title in enumerate(layout.titles) if index != own)
    any_height = _SUBJECTS | NAMES["ellipsoid"] | NAMES["orthometric"] | DESCRIBING["system"]
    return [words for words in titles if any_height.find(words) and not _aspect_of(words)[0]]


def _is_of_another_column(subject: str, layout: Layout) -> bool:
    """Beside an elevation and a depth, "depth_unit" says nothing of the elevation."""

    def has_subject(words: str) -> bool:
        return any(word.startswith(subject) for word in words.split())

    if subject not in _SUBJECTS or has_subject(words_of(layout.title_of("height"))):
        return False
    return any(map(has_subject, other_height_titles(layout)))


def _has_value(column: Column, row: Sequence[str]) -> bool:
    try:
        return not math.isnan(column.value(row[column.index], "height"))
    except ValueError:
        return False  # The reader reports that row.


def descriptions(layout: Layout, lines: Sequence[str]) -> list[Description]:
    """Return what these lines say of the heights, above the data and in other columns."""
    if "height" not in layout.columns:
        return []
    return [*_above_the_data(layout, lines), *_in_columns(layout, lines)]


def _is_length(text: str) -> bool:
    return any(words_of(text) in unit.words for unit in LENGTHS.values())


def _in_sentence(layout: Layout, sentence: re.Match[str], line: int) -> Iterator[Description]:
    subject, unit, origin, datum = sentence.group("subject", "unit", "origin", "datum")
    if not _is_length(unit) or _is_of_another_column(words_of(subject), layout):
        return
    yield Description("unit", subject, unit, line)
    if not origin:
        return
    if _is_relative(origin):
        yield Description("kind", subject, origin, line)
    elif "ellipsoid" in datum.lower():
        yield Description("kind", subject, "ellipsoid", line)
    else:
        yield Description("any datum", subject, datum, line)


def _above_the_data(layout: Layout, lines: Sequence[str]) -> Iterator[Description]:
    for number, line in enumerate(lines[: layout.first_line], 1):
        if len(line) > _MAX_LINE_LENGTH:
            continue
        if sentence := _SENTENCE.fullmatch(line):
            yield from _in_sentence(layout, sentence, number)
        elif found := _KEY_AND_VALUE.fullmatch(line):
            aspect, subject = _aspect_of(words_of(found[1]))
            cell = (found[2] or found[3]).strip(' "')
            if aspect and not (GAP.fullmatch(cell) or _is_of_another_column(subject, layout)):
                yield Description(aspect, found[1], cell, number)


def _is_unit_beside_heights(layout: Layout, index: int) -> bool:
    """A plain "unit" may be that of any measurement, so it counts only right after the heights."""
    follows = index == layout.columns["height"].index + 1
    if not (follows and words_of(layout.titles[index]) in DESCRIBING["unit"]):
        return False
    return not read_title(layout.title_of("height"), "height").factor


def _says_something(aspect: str, cell: str) -> bool:
    if aspect == "any unit":  # It may be a geological one.
        return _is_length(cell)
    return not GAP.fullmatch(cell)


def _in_columns(layout: Layout, lines: Sequence[str]) -> list[Description]:
    aspects = {}
    for index, title in enumerate(layout.titles):
        aspect, subject = _aspect_of(words_of(title)) if title else (None, "")
        if aspect and not _is_of_another_column(subject, layout):
            aspects[index] = aspect
        elif _is_unit_beside_heights(layout, index):
            aspects[index] = "any unit"
    if not aspects:
        return []
    first_lines: dict[int, dict[str, int]] = {index: {} for index in aspects}
    for number, line in enumerate(lines[layout.first_line :], layout.first_line + 1):
        row = split(line, layout.separator) if has_content(line) else []
        if len(row) == len(layout.titles) and _has_value(layout.columns["height"], row):
            for index, cells in first_lines.items():
                cells.setdefault(row[index].strip(), number)
    return [
        Description(aspects[index], layout.titles[index], cell, number)
        for index, cells in first_lines.items()
        if len(cells) <= _MAX_VALUES
        for cell, number in cells.items()
        if _says_something(aspects[index], cell)
    ]


def _is_relative(text: str) -> bool:
    words = words_of(text)
    return bool(RELATIVE["anywhere"].find(words)) or words in RELATIVE["whole"]


def sign_of_relative_heights(layout: Layout, described: Sequence[Description]) -> str | None:
    """Say why the heights seem to be above the ground or a take-off point, if they do."""
    if "height" not in layout.columns:
        return None
    title = layout.title_of("height")
    if _is_relative(title):
        return f"the title {excerpt(title)}"
    if read_title(title, "height").kind:
        return None
    for each in described:
        if not each.is_unit and _is_relative(each.cell):
            return f"{excerpt(each.cell)} under {each.origin}"
    # Litchi's altitudemode is 0 for the take-off point and 1 for the ground. Its older missions
    # lack that column.
    if words_of(title).startswith("altitude"):
        for each in described:
            if each.title.strip() == "altitudemode" and each.cell in ("0", "1"):
                return f"Litchi's {each.origin}"
        for other in layout.titles:
            if RELATIVE["litchi"].begin(words_of(other)):
                return f"Litchi's column {excerpt(other)}"
    return None


def refuse_depths_without_a_direction(
    layout: Layout, described: Sequence[Description], label: str
) -> None:
    """Surveys give depths as a positive z or as a negative one, so the title must say which."""
    for each in described:
        is_of_depths = NAMES["depth"].begin(words_of(each.title))
        if is_of_depths and words_of(layout.title_of("height")) in ("", "z"):
            raise InputError(
                f"{label}: {each.origin} speaks of depths, but no title says which way they count. "
                "Title that column depth if it is positive downward, or height if upward."
            )


def refuse_mixed_units(described: Sequence[Description], label: str) -> None:
    """Refuse rows in different units, for which no one --height-unit is right."""
    first: dict[str, Description] = {}
    for each in described:
        if each.is_unit and (factor := read_title(each.cell, "height").factor):
            other = first.setdefault(each.title, each)
            if factor != read_title(other.cell, "height").factor:
                raise InputError(
                    f"{label}: {other.origin} says {excerpt(other.cell)}, and in line {each.line} "
                    f"{excerpt(each.cell)}. Split the list by that column."
                )
