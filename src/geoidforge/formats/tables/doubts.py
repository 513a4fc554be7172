"""Refuse an ambiguous point list, and name the options that resolve the ambiguity."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.tables.cells import GAP
from geoidforge.formats.tables.columns import Column
from geoidforge.formats.tables.point_columns import AXES, option
from geoidforge.formats.tables.titles import read_title
from geoidforge.formats.tables.vocabulary import (
    ANY_FEET,
    BACKWARD,
    DOUBTS,
    FORWARD,
    TITLE_WORDS,
    words_of,
)
from geoidforge.formats.text.angles import parse_angle

Rows = Sequence[Sequence[str]]
# "Ft Collins" is a place, so in the data a word for feet counts only if it is alone in a cell, in
# brackets, or after a number. The look-ahead for a letter saves trying every spelling after every
# digit.
_FEET_IN_DATA = re.compile(
    rf"""(?im)(?:^|[,;\t|"(\[\d]) *(?=[a-z])({ANY_FEET.pattern})(?= *(?:$|[,;\t|")\]])| +[-\d])"""
)
_HEMISPHERES = (
    FORWARD["latitude"] | BACKWARD["latitude"] | FORWARD["longitude"] | BACKWARD["longitude"]
)
# A column's shape is the key of the first pattern here that all its cells match.
_SHAPES = {
    "h": _HEMISPHERES.pattern,
    "m": r"[0-5]?\d",  # whole minutes
    "d": r"[-+−]?[0-3]?\d?\d",  # whole degrees
    "s": r"[0-5]?\d([.,]\d*)?",  # seconds, or any number below 60
    "i": r"\d+",  # any other whole number
    "f": r"[-+−]?[0-3]?\d?\d([.,]\d*)?",  # degrees with a fraction
}
# The shapes of two angles whose parts have columns of their own, such as "dmsh" twice.
_SPLIT_ANGLES = re.compile("(h[dm](?:m?[ms])?|[dm](?:m?[ms])?h|[dm]m[ms]|[dm]s)" * 2)
# Beside projected positions, a point's number is shorter than most eastings, and a third column of
# five digits or more is seldom a height.
_PROJECTED_POINT_NUMBER, _BEYOND_HEIGHTS = r"\d{1,5}", re.compile(r"\s*[-+−]?[1-9]\d{4}")
_NMEA_POSITION = re.compile(r"\$[A-Z]{2}(GGA|GNS|RMC|GLL),")
_MRK_LABELS = ("Lat", "Lon", "Ellh")


def _shape(cells: Sequence[str]) -> str:
    for letter, pattern in _SHAPES.items():
        if all(re.fullmatch(pattern, cell.strip(), re.IGNORECASE) for cell in cells):
            return letter
    return "?"


def _by_column(rows: Rows) -> list[list[str]]:
    columns = zip(*(row for row in rows if len(row) == len(rows[0])), strict=True)
    return [[cell for cell in column if not GAP.fullmatch(cell)] or ["?"] for column in columns]


def _options(roles: Sequence[str], *spans: Sequence[int], width: int) -> str:
    """Return the options that name the latitude's, the longitude's and the height's columns."""
    after = max(map(max, spans)) + 1
    every = [*spans, [after]] if "height" in roles and after < width else spans
    numbers = (",".join(str(index + 1) for index in span) for span in every)
    return " ".join(f"{option(r)} {n}" for r, n in zip(roles, numbers, strict=False))


def _sign_of_point_names(columns: Rows, spare: int, is_projected: bool) -> str | None:
    """Say why the first column seems to be no coordinate. `spare` counts the unused columns."""
    if len(columns) < 3:
        return None
    first = columns[0]
    if not any(re.match(r"\s*[-+−NS]?\s*[\d.]", cell) for cell in first):
        return "the first column seems to name the points"
    number = _PROJECTED_POINT_NUMBER if is_projected else r"\d+"
    if not all(re.fullmatch(number, cell.strip()) for cell in first):
        return None
    steps = {int(b) - int(a) for a, b in pairwise(first)}
    if is_projected:
        positions_follow = all(_BEYOND_HEIGHTS.match(cell) for cell in columns[2])
    else:
        positions_follow = set(map(_shape, columns[1:3])) <= set("sf") and 0 not in steps
    if (spare and (positions_follow or steps == {1})) or (positions_follow and steps == {1}):
        return "the first column seems to number the points"
    return None


def refuse_point_names_before_x(
    rows: Rows, roles: Sequence[str], is_projected: bool, place: str
) -> None:
    """Refuse a list without a header that should begin with x, and seems to begin with a name."""
    width = len(rows[0])
    if evidence := _sign_of_point_names(_by_column(rows), width - len(roles), is_projected):
        x, y = ("easting", "northing") if is_projected else ("longitude", "latitude")
        x_next, y_next, usual = (
            _options(roles, *spans, width=width) for spans in (([2], [1]), ([1], [2]), ([1], [0]))
        )
        raise InputError(
            f"{place}: there is no header, and {evidence}. If the {x} follows it, give {x_next}; "
            f"if the {y} does, give {y_next}; if the first column is the {x}, give {usual}."
        )


def refuse_receivers_log(lines: Sequence[str], label: str) -> None:
    """Refuse the logs that look like a list without a header, but whose cells are no angles."""
    for number, line in enumerate(lines, 1):
        if _NMEA_POSITION.search(line):
            raise InputError(
                f"{label}, line {number}: this is an NMEA log, which is not read. Export a list "
                "with latitude and longitude in degrees and the ellipsoid height, which is the "
                "altitude of a GGA sentence plus its geoid separation."
            )
        cells = line.split("\t")
        labels = [cell.strip().partition(",")[2] for cell in cells]
        if set(_MRK_LABELS) <= set(labels):
            spans = ([labels.index(name)] for name in _MRK_LABELS)
            options = _options((*AXES, "height"), *spans, width=0)
            raise InputError(
                f"{label}, line {number}: this is a DJI .MRK file, whose numbers have labels. "
                f'Remove every ",Lat", ",Lon" and ",Ellh", and give {options}.'
            )


def _may_be_position(latitudes: Sequence[str], longitudes: Sequence[str]) -> bool:
    """Tell whether any row has an angle in range in both columns."""
    for latitude, longitude in zip(latitudes, longitudes, strict=False):
        with suppress(ValueError):
            north, east = parse_angle(latitude, "latitude"), parse_angle(longitude, "longitude")
            if abs(north) <= 90 and abs(east) <= 360:
                return True
    return False


def refuse_other_readings(rows: Rows, roles: Sequence[str], place: str, label: str) -> None:
    """Refuse a list without a header or named columns, unless latitude plausibly comes first."""
    columns, width = _by_column(rows), len(rows[0])
    shapes, usual = "".join(map(_shape, columns)), _options(roles, [0], [1], width=width)

    def refuse(evidence: str, *spans: Sequence[int]) -> None:
        other = _options(roles, *spans, width=width)
        raise InputError(
            f"{place}: there is no header, and {evidence}. If so, give {other}; if the first "
            f"column is the latitude in degrees, give {usual}."
        )

    spare = width - len(roles)
    splits = (_SPLIT_ANGLES.match(shapes, start) for start in (0, 1))
    # A column of point numbers may come first. Of the two readings, take the one with more parts.
    if spare >= 2 and (split := max(filter(None, splits), key=lambda m: len(m[0]), default=None)):
        spans = (range(*split.span(group)) for group in (1, 2))
        refuse("degrees, minutes and seconds seem to have columns of their own", *spans)
    if evidence := _sign_of_point_names(columns, spare, is_projected=False):
        if _may_be_position(columns[1], columns[2]):
            refuse(evidence, [1], [2])
        raise InputError(
            f"{place}: there is no header, and {evidence}, but no latitude and longitude follow "
            f"it. Give the columns' numbers with {', '.join(map(option, roles))}. For eastings "
            "and northings, give their system with --crs."
        )
    if re.search(r"(?i)\.xyz(\.\w+)?$", label):
        refuse("an .xyz file usually has the longitude first", [1], [0])


def _is_title_of_part(title: str, unit: str) -> bool:
    """Recognise a title such as "min" or "Lat sec"."""
    *before, last = words_of(title).split(" ")
    return last in TITLE_WORDS[unit] and (not before or before[-1].startswith(("lat", "lon")))


def _refuse_hemisphere_o(rows: Rows, columns: Mapping[str, Column], place: str) -> None:
    """O is west in Spanish, French and Portuguese, and east in German."""
    latitude, longitude = (columns[role].index for role in AXES)
    for row in rows:
        beside = "".join(row[longitude + 1 : longitude + 2]).strip()
        has_letter = any(
            re.search(r"(^|[^a-zA-Z])[NS]\s*$", c) for c in row[latitude : latitude + 2]
        )
        if has_letter and re.fullmatch("(?i)o|oeste|ouest|ovest", beside):
            raise InputError(
                f"{place}: {beside!r} stands beside a longitude, and may be its hemisphere. Write "
                "W for west and E for east."
            )


def refuse_split_angles(
    rows: Rows,
    titles: Sequence[str],
    columns: Mapping[str, Column],
    named: Collection[str],
    place: str,
) -> None:
    """Refuse minutes or hemispheres in separate columns, which would otherwise be ignored.

    `named` has the roles whose columns the user named.
    """
    _refuse_hemisphere_o(rows, columns, place)
    cells = _by_column(rows)
    if len(cells) < len(titles):
        return
    letters = [
        {cell.strip()[0].upper() for cell in c} if _shape(c) == "h" else set() for c in cells
    ]
    advice, has_minutes = [], False
    for role, hemispheres in zip(AXES, ("NS", "EW"), strict=True):
        column, parts = columns[role], [columns[role].index]
        if column.more or any(re.search("(?i)[NSEW]\\s*$|^\\s*[NSEW]", c) for c in cells[parts[0]]):
            continue
        for unit in ("minutes", "seconds"):
            following = titles[parts[-1] + 1] if parts[-1] + 1 < len(titles) else ""
            if _shape(cells[column.index]) in "md" and _is_title_of_part(following, unit):
                parts.append(parts[-1] + 1)
                has_minutes = True
        parts += [i for i, found in enumerate(letters) if found and found <= set(hemispheres)][:1]
        if len(parts) > 1:
            advice.append(f"{option(role)} {','.join(str(index + 1) for index in parts)}")
    if len(advice) == 2 or has_minutes:
        raise InputError(
            f"{place}: minutes or hemispheres are in columns of their own. Give {' '.join(advice)}."
        )
    # Only one of the two angles may have a letter. It counts if it follows and changes the sign.
    for role, forward, backward in zip(AXES, "NE", "SW", strict=True):
        index = columns[role].index
        beside = letters[index + 1] if index + 1 < len(letters) else set()
        is_unsigned = all(re.fullmatch(r"\s*[\d.,]+\s*", cell) for cell in cells[index])
        if role not in named and is_unsigned and {backward} <= beside <= {forward, backward}:
            raise InputError(
                f"{place}: column {index + 2} may be the {role}'s hemisphere. If so, give "
                f"{option(role)} {index + 1},{index + 2}; if not, {option(role)} {index + 1}."
            )


def refuse_sign_of_height_elsewhere(
    rows: Iterable[tuple[int, Sequence[str]]], titles: Sequence[str], height: Column, label: str
) -> None:
    """Refuse a height whose sign is only in another column, as Exif has it. Rows are numbered."""
    sides = [i for i, title in enumerate(titles) if words_of(title) in TITLE_WORDS["altitude_side"]]
    if not sides:
        return
    for number, row in rows:
        if len(row) == len(titles) and re.match(r"(?i)\s*(1\b|below)", row[sides[0]]):
            cell = row[height.index]
            if re.search("[1-9]", cell) and not re.search(r"(?i)^\s*[-−]|below", cell):
                raise InputError(
                    f"{label}, line {number}: {excerpt(titles[sides[0]])} puts the height "
                    f"{excerpt(cell)} below zero. Write such heights with a minus sign."
                )


def refuse_feet_elsewhere(
    height_titles: Sequence[str], above: Sequence[str], data: Sequence[str], label: str
) -> None:
    """Refuse a list that mentions feet if a height has no unit, and so would be read as metres."""
    if all(read_title(title, "height").factor for title in height_titles):
        return
    feet = ANY_FEET.find(words_of("\n".join(above)))
    if not feet and (found := _FEET_IN_DATA.search("\n".join(data))):
        feet = found[1]
    if feet:
        raise InputError(
            f"{label} speaks of {excerpt(feet)}, and the height's title gives no unit. "
            "Give --height-unit usft for survey feet, ft for feet, or m for metres."
        )


def refuse_other_angles_above(longitude_title: str, above: Sequence[str], label: str) -> None:
    """Refuse a list whose preamble mentions another unit of angle, or longitudes positive west.

    `above` has the lines down to the header. Without a header, `longitude_title` is empty.
    """
    said = read_title(longitude_title, "longitude")
    if said.factor or said.packing or said.sign < 0:
        return
    preamble = words_of("\n".join(above[:-1] if longitude_title else above))
    if found := (DOUBTS["angle_unit"] | DOUBTS["west"]).find(preamble):
        advice = "Give --angle-unit deg, rad, gon or dms."
        if found in DOUBTS["west"]:
            advice = "Title that column Longitude (positive west)."
        raise InputError(f"{label} speaks of {excerpt(found)} above its data. {advice}")
