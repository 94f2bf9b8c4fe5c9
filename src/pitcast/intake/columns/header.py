"""Finds a sheet's header, over up to three rows, and what each column means."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from pitcast.errors import InputError
from pitcast.intake.columns.vocabulary import Vocabulary, normalise
from pitcast.intake.files.cells import Sheet, column_letter
from pitcast.study.sources import ColumnHint
from pitcast.units import MM_PER, MPA_PER

SEARCHED_ROWS = 100
_LENGTHS, _SHARES = tuple(MM_PER), ("%", "fraction")
UNITS_OF: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("distance", "end_distance", "weld_distance", "offset", "downstream_offset"), _LENGTHS),
    **dict.fromkeys(("joint_length", "wall", "length", "width", "diameter"), _LENGTHS),
    **dict.fromkeys(("thickness", "nominal", "minimum", "depth_from", "depth_to"), _LENGTHS),
    **dict.fromkeys(("depth", "remaining_wall", "tolerance", "depth_with_tolerance"), _SHARES + _LENGTHS),
    **dict.fromkeys(("smys", "pressure"), tuple(MPA_PER)),
    **dict.fromkeys(("end_offset", "elevation", "easting", "northing", "seam_distance", "length_tolerance"), _LENGTHS),
    **dict.fromkeys(("burst", "b31g_burst", "modified_b31g_burst", "effective_area_burst"), tuple(MPA_PER)),
    **dict.fromkeys(("clock", "seam_clock"), ("degrees", "hours", "minutes", "hhmm")),
    "dent_depth": _SHARES + _LENGTHS,
}
_OF_SOMETHING_ELSE = frozenset(
    {
        "derived",
        "dent",
        "reduction",
        "seam",
        "elevation",
        "latitude",
        "longitude",
        "easting",
        "northing",
        "gps",
        "burst",
    }
    | {"b31g", "modified_b31g", "effective_area", "erf"}
)
"""A header with one of these ideas and no meaning counts as having the idea `other`."""
_WHOSE = frozenset({"tool", "field", "earlier", "predicted"})
_MOST_UNKNOWN_WORDS = 2
_NAMED_FIT = 99.0
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_DATUM = re.compile(r"[-+]?[\d.,:/ -]*\d[\d.,:/ %-]*(?:[^\W\d]{1,4}|[\"'°])?")
_OF_A_YEAR = re.compile(r"(19|20)\d\d [^\W\d]{3}")
"""As "2017 ILI" is, which heads that run's columns."""
_YES_OR_NO = re.compile(r"\by(es)? ?/ ?no?\b", re.IGNORECASE)
_OF_THE_WALL = re.compile(r"% ?(of )?(w\.?t|t|nwt|wall)\b|^w\.?t\.? ?[(\[]?%", re.IGNORECASE)
_NO_UNIT = re.compile(r"[(\[]?(-*|[ymd]{2,4}([-./][ymd]{2,4}){2}|date|text|years?)[)\]]?", re.IGNORECASE)
_MEASURED = re.compile(r"[-+]?[\d ]*\d[.,:]\d.{0,15}|(?!(19|20)\d\d$)[-+]?\d+")
"""No header has a cell like this, so a row with one is not swallowed as its lower part."""


@dataclass(frozen=True)
class Field:
    """One column, as it was understood."""

    index: int
    header: str
    meaning: str | None = None
    unit: str | None = None
    fit: float = 0.0
    ideas: frozenset[str] = frozenset()
    odd_unit: str | None = None
    """What stands where a unit should, if it is none that we know."""
    unknown: tuple[str, ...] = ()
    """The header's words that the vocabulary lacks."""
    is_named: bool = False
    """Whether the study names this column, which leaves it no rival."""

    @property
    def label(self) -> str:
        return f'column {column_letter(self.index)} ("{self.header}")'


@dataclass(frozen=True)
class Header:
    first_row: int
    last_row: int
    """Both counted from 1, as a spreadsheet does."""
    fields: list[Field]

    @property
    def meanings(self) -> set[str]:
        return {field.meaning for field in self.fields if field.meaning}


def understand(index: int, header: str, vocabulary: Vocabulary) -> Field:
    header = " ".join(header.replace("_x000D_", " ").split())
    wording = vocabulary.headers.read(_YES_OR_NO.sub("", header))
    ideas = frozenset(idea for idea in wording.ideas if idea != "filler" and not idea.startswith("unit "))
    is_a_length = any(idea[5:] in ("mm", "in") for idea in wording.ideas)
    if "circumferential" in ideas and ideas <= {"circumferential", "position"} and "unit degrees" in wording.ideas:
        ideas |= {"clock"}
    if len(ideas) > 1 or not is_a_length or wording.unknown:  # "Axial (in)" is a length, and "Axial position" is not
        ideas -= {"axial", "circumferential"}
    if "earlier" in ideas and not ideas & {"weld", "joint"}:  # "previous" is of a place only beside these
        ideas -= {"upstream"}
    # A remark in brackets, such as "(includes seamless pipe)", may be passed over.
    remarks = [text for text in _BRACKETS.findall(header) if len(text.split()) > 3 and "%" not in text]
    if remarks:
        return replace(understand(index, header.replace(remarks[0], ""), vocabulary), header=header)
    says_percent = "unit %" in wording.ideas and not ideas & {"depth", "loss", "remaining", "tolerance", "diameter"}
    if says_percent and "wall" in vocabulary.meanings and ideas & {"wall", "field", "tool", "peak"}:
        # "% WT" is a depth, but "Wall (%)" could be what is lost or what is left.
        is_lost = "wall" not in ideas or (_OF_THE_WALL.search(header) and not wording.unknown)
        ideas |= {"loss" if is_lost else "share"}
    is_of_a_pit = "pit" in normalise(header).split() and ideas <= {"feature", "peak", "field"}
    if is_of_a_pit and any(idea[5:] in ("%", "mm", "in", "mils") for idea in wording.ideas):
        ideas |= {"loss"}  # "Max pit (mils)"
    for meaning, rule in vocabulary.meanings.items():
        for rank, needs in enumerate(rule["needs"]):
            if set(needs) <= ideas <= {*needs, *rule["allows"]} and len(wording.unknown) <= _MOST_UNKNOWN_WORDS:
                preferred = ideas & set(rule.get("prefers", ()))
                fit = 20 - rank + 0.5 * len(preferred) - 0.1 * len(ideas - preferred - set(needs))
                unit, odd_unit = find_unit(header, meaning, vocabulary)
                return Field(
                    index, header, meaning, unit, fit - 3 * len(wording.unknown), ideas, odd_unit, wording.unknown
                )
    return Field(
        index, header, ideas=ideas | {"other"} if ideas & _OF_SOMETHING_ELSE else ideas, unknown=wording.unknown
    )


def find_unit(header: str, meaning: str, vocabulary: Vocabulary) -> tuple[str | None, str | None]:
    possible = UNITS_OF.get(meaning, ())
    bracketed = _BRACKETS.findall(header) if possible else []
    for text in [*bracketed, header]:
        spelt = (
            text.replace("1/1000 in", "mils")
            .replace('"', " in ")
            .replace("º", " deg " if meaning.endswith("clock") else "")
        )
        units = [unit for unit in vocabulary.units.read(spelt).ideas if unit in possible]
        units = units or [idea[5:] for idea in vocabulary.headers.read(spelt).ideas if idea[5:] in possible]
        if (
            units
            and text is not header
            and not meaning.endswith("clock")
            and re.search(r"\d\s*[a-z]", spelt.replace("mm2", ""))
        ):
            return None, text  # a scaled unit, such as 1/32 in
        if units:
            return ("%" if "%" in units else units[-1]), None
    odd = [
        text for text in bracketed if re.fullmatch(r"[^\W\d]{1,6}\.?", text) and vocabulary.headers.read(text).unknown
    ]
    odd += [text for text in bracketed if meaning in ("length", "width") and vocabulary.unit_named(text)]  # degrees
    return None, next(iter(odd), None)


def find_header(sheet: Sheet, vocabulary: Vocabulary, hints: Mapping[str, ColumnHint]) -> Header | None:
    """The rows whose cells name the most things; None if no row names two."""
    rows = sheet.top(SEARCHED_ROWS + 2)
    named = {normalise(hint.name): meaning for meaning, hint in hints.items() if hint.name}
    wordy = [sum(map(bool, row)) > 1 and sum(map(_is_datum, row)) <= len(row) // 8 for row in rows]
    best, best_score = None, (1, 0, 0, 0, 0)
    for first in range(min(len(rows), SEARCHED_ROWS)):
        for last in range(first, min(first + 3, len(rows))):
            is_title = any(
                cell.endswith(":") or (cell[:1].isdigit() and not _OF_A_YEAR.match(cell)) for cell in rows[first]
            )
            is_units = last > first and is_row_of_units(rows[last], vocabulary)
            is_record = last > first and any(_MEASURED.fullmatch(cell) for cell in rows[last])
            if not (wordy[last] or is_units) or is_record or (last > first and is_title and not is_units):
                break
            header = Header(first + 1, last + 1, _stacked(rows[first : last + 1], vocabulary, named))
            known = [field for field in header.fields if field.meaning]
            ties = len(known) - len({(field.meaning, field.ideas, field.unit) for field in known})
            sides = sum(bool(field.ideas & _WHOSE or field.unknown) for field in known) if last > first else 0
            sides *= len(known) > len(header.meanings) and not _is_a_record(rows[last], rows[first])
            score = (
                len(header.meanings),
                -ties,
                sum(field.unit is not None for field in known),
                bool(sides),
                first - last,
            )
            if score > best_score:
                best, best_score = header, score
    if best is None and hints and any(wordy):
        first = wordy.index(True)
        best = Header(first + 1, first + 1, _stacked([rows[first]], vocabulary, named))
    return best


def _is_datum(cell: str) -> bool:
    return bool(_DATUM.fullmatch(cell)) and not _OF_A_YEAR.match(cell)


def is_row_of_units(row: list[str], vocabulary: Vocabulary) -> bool:
    cells = [cell for cell in row if not _NO_UNIT.fullmatch(cell)]
    return bool(cells) and all(map(vocabulary.unit_named, cells))


def _stacked(rows: list[list[str]], vocabulary: Vocabulary, named: Mapping[str, str]) -> list[Field]:
    """A merged cell of the top row heads the blank ones to its right, where that makes sense of them."""
    fields, parent = [], ""
    for index, cells in enumerate(zip(*rows, strict=True)):
        parent = cells[0] or parent
        lower = [f"({cell})" if vocabulary.unit_named(cell) and cell[0] not in "([" else cell for cell in cells[1:]]
        below = " ".join(dict.fromkeys(filter(None, lower)))
        texts = [f"{parent} {below}", below] if below and below != cells[0] else [cells[0]]
        readings = [understand(index, text, vocabulary) for text in texts]
        field = next((reading for reading in readings if reading.meaning), readings[0])
        if cells[0] and "other" in readings[0].ideas:  # "Depth" under "Dent"
            field = readings[0]
        elif below and not cells[0] and "other" in readings[0].ideas:
            field = replace(field, fit=field.fit - 5)
        if field.meaning and not readings[0].meaning and parent and below:
            field = _with_parents_words(field, readings[0])
        if meaning := next(filter(None, (named.get(normalise(text)) for text in (*texts, *cells))), None):
            field = replace(field, meaning=meaning)
        fields.append(field)
    return fields


def _is_a_record(cells: list[str], above: list[str]) -> bool:
    """A lower row of a header names only some columns, or fills the gaps of the row above."""
    return not any(cell and not top for cell, top in zip(cells, above, strict=True))


def _with_parents_words(field: Field, whole: Field) -> Field:
    """Of a lower header whose parent is too wordy to read with it, but still says whose figure it is."""
    whose = whole.ideas & _WHOSE
    return replace(field, ideas=field.ideas | whose, unknown=field.unknown if whose else whole.unknown)


def apply_hints(
    header: Header, hints: Mapping[str, ColumnHint], vocabulary: Vocabulary, place: str, key: str
) -> Header:
    """The header with the study's `columns` laid over what was detected."""
    fields = list(header.fields)
    for meaning, hint in hints.items():
        if hint.name is not None:
            chosen = _column_named(hint.name, header.fields)
            if chosen is None and hint.name.lower() != "none":
                raise InputError(
                    f'{place}, row {header.first_row}: has no column "{hint.name}". Set {key}.columns.{meaning} to '
                    f"one of {', '.join(repr(field.header) for field in fields if field.header)}."
                )
            if chosen is not None and fields[chosen.index].is_named and fields[chosen.index].meaning != meaning:
                raise InputError(
                    f"{key}.columns: {chosen.label} is named as both the {fields[chosen.index].meaning} and the "
                    f"{meaning}. Give each its own column."
                )
            fields = [replace(field, meaning=None) if field.meaning == meaning else field for field in fields]
            if chosen is not None:
                unit, odd_unit = find_unit(chosen.header, meaning, vocabulary)
                fields[chosen.index] = replace(
                    chosen, meaning=meaning, unit=unit, odd_unit=odd_unit, fit=_NAMED_FIT, is_named=True
                )
        if hint.unit is not None:
            unit = "hhmm" if hint.unit == "hhmm" else vocabulary.unit_named(hint.unit)
            if unit not in UNITS_OF.get(meaning, ()):
                choices = ", ".join(UNITS_OF.get(meaning, ("no unit",)))
                raise InputError(f'{key}.columns.{meaning}.unit: "{hint.unit}" does not fit. Use {choices}.')
            best = max((field for field in fields if field.meaning == meaning), key=lambda f: f.fit, default=None)
            if best is not None:
                fields[best.index] = replace(best, unit=unit, odd_unit=None, fit=100.0)
    return replace(header, fields=fields)


def _column_named(name: str, fields: list[Field]) -> Field | None:
    wanted = normalise(name)
    exact = [field for field in fields if normalise(field.header) == wanted]
    lettered = [field for field in fields if column_letter(field.index) == name]
    bare = [field for field in fields if normalise(_BRACKETS.sub("", field.header)) == wanted]
    ending = [field for field in fields if normalise(field.header).endswith(f" {wanted}")]
    return next((found[0] for found in (exact, lettered, bare, ending) if len(found) == 1), None)
