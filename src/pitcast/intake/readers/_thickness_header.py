"""Finds the header of a sheet of thickness readings, in which dates and quadrants may head the columns."""

import re
from dataclasses import replace
from datetime import date

from pitcast.intake.columns.dates import _dated_part, _day_or_period
from pitcast.intake.columns.header import (
    SEARCHED_ROWS,
    Field,
    Header,
    apply_hints,
    find_unit,
    is_row_of_units,
    understand,
)
from pitcast.intake.columns.vocabulary import Vocabulary, normalise
from pitcast.intake.files.cells import Sheet
from pitcast.study.sources import Source

_DECIMAL = re.compile(r"[-+]?\d*[.,]\d+ ?(mm|in|mils?|\")?")
_MONTH_AND_YEAR = re.compile(r"\d\d?\.(19|20)\d\d")
_SIDE = re.compile(
    r"[a-z]|[ns][ew]|[a-z]{1,2} ?\d{1,3}|\d{1,3}( deg( \w+)?| o ?clock| oc| h| uhr| 00( 00)?)?|\d{1,3} deg .*"
)
"""A letter, a point of the compass, T1, an angle or an hour, as `normalise` spells them."""
_UNITS = re.compile(r"[(\[].*?[)\]]|,? \b(?:mm|in|mils|мм)\b\.?$")


def day_of(header: str, order: str, words: Vocabulary) -> date | None:
    part = _dated_part(header, words)
    return _day_or_period(part, order, words) if part else None


def label_of(header: str, words: Vocabulary) -> str:
    """What is left of a header without its date and its unit."""
    undated = header.replace("_", " ").replace(_dated_part(header, words) or "", "")
    return " ".join(_UNITS.sub("", undated).split()).strip(" ,-")


def names_a_side(field: Field, words: Vocabulary) -> bool:
    """As "Top", "B", "90°" and "Reading 2" do."""
    phrases = words.headers._phrases(label_of(field.header, words))
    own = [
        phrase
        for phrase, ideas in phrases
        if len(phrase) < 3 or not {"reading", "wall", "field", "tml", "quadrant", "position", "filler"} & set(ideas)
    ]
    rest = " ".join(word for word in own if word not in ("ut", "wt", "mm", "in"))
    return "side" in field.ideas or bool(_SIDE.fullmatch(rest))


def find_thickness_header(sheet: Sheet, source: Source, key: str, words: Vocabulary) -> Header | None:
    """The rows, up to three and none of them a record, that name the most."""
    rows = sheet.top(SEARCHED_ROWS + 2) if len(sheet) else []
    called = {normalise(hint.name) for hint in source.columns.values() if hint.name}
    best = None
    best_score = (1, 0, 0)
    for first in range(min(len(rows), SEARCHED_ROWS)):
        for last in range(first, min(first + 3, len(rows))):
            if _is_record(rows[last], words) or (last > first and _is_title(rows[first], words)):
                break
            if last > first and _names_a_location(rows[last], rows[last - 1], words):
                break
            fields = _stacked(rows[first : last + 1], words)
            meanings = {field.meaning for field in fields if field.meaning}
            headed = {
                field.header for field in fields if _dated_part(field.header, words) or names_a_side(field, words)
            }
            named = sum(normalise(field.header) in called for field in fields)
            units = sum(field.unit is not None for field in fields)
            score = (
                len(meanings - {"thickness"}) + max(len(headed), "thickness" in meanings) + named,
                units,
                first - last,
            )
            is_header = bool(meanings & {"location", "date", "nominal", "minimum"}) or bool(source.columns)
            if is_header and score > best_score:
                best = Header(first + 1, last + 1, fields)
                best_score = score
    return best and apply_hints(best, source.columns, words, sheet.place, key)


def _is_record(cells: list[str], words: Vocabulary) -> bool:
    """A header has no measurement. Its whole numbers are years, angles, or a count of its points."""
    if not any(cells) or any(_DECIMAL.fullmatch(cell) and not _MONTH_AND_YEAR.fullmatch(cell) for cell in cells):
        return True
    numbers = [int(cell) for cell in cells if re.fullmatch(r"\d{1,3}", cell)]
    return any(number > 12 and number % 15 for number in numbers) or (len(numbers) == 1 and sum(map(bool, cells)) > 2)


def _names_a_location(cells: list[str], above: list[str], words: Vocabulary) -> bool:
    """Whether it has a name under the header of the locations, and so is a record."""
    under = [cell for cell, top in zip(cells, above, strict=True) if understand(0, top, words).meaning == "location"]
    wordings = [words.headers.read(cell) for cell in under[:1] if normalise(cell) and not cell.endswith(":")]
    return any(each.unknown or not {"number", "date", "kind", "tml", "unit"} & set(each.ideas) for each in wordings)


def _is_title(cells: list[str], words: Vocabulary) -> bool:
    """As "Inspected: 2021-09-14" is. A row of several dates heads the columns under it."""
    dates = {_dated_part(cell, words) for cell in cells} - {None}
    is_labelled = any(re.search(r":(\s|$)", cell) for cell in cells)
    is_lone = sum(map(bool, cells)) == 1 and bool(cells[0])
    return len(dates) < 2 and (is_labelled or is_lone or (len(dates) == 1 and sum(map(bool, cells)) == 2))


def _stacked(rows: list[list[str]], words: Vocabulary) -> list[Field]:
    """A cell of an upper row heads the blank ones to its right, as far as the rows below name them."""
    units = [""] * len(rows[0])
    if len(rows) > 1 and is_row_of_units(rows[-1], words):
        *rows, units = rows
    fields = []
    parents = [""] * len(rows)
    for index, cells in enumerate(zip(*rows, strict=True)):
        for level, cell in enumerate(cells):
            is_carried = not any(cells[: level + 1]) and any(cells[level + 1 :])
            parents[level] = parents[level] if is_carried else cell
        own = next((cell for cell in reversed(cells) if cell), "")
        alone = understand(index, own, words)
        field = understand(index, " ".join(dict.fromkeys(filter(None, parents))), words)
        is_a_reading = alone.meaning in (None, "thickness") or names_a_side(alone, words) or _dated_part(own, words)
        if field.meaning is None and not is_a_reading:
            field = replace(alone, header=field.header) if alone.meaning in ("date", "minimum") else alone
        unit = words.unit_named(units[index]) or find_unit(field.header, "thickness", words)[0]
        fields.append(replace(field, unit=unit))
    return fields
