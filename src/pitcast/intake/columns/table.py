"""A sheet under its header: the records, their numbers with units, and messages that point at a cell."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pitcast import notes
from pitcast.arrays import Flags, Floats, Ints
from pitcast.errors import InputError
from pitcast.intake.columns._questions import Question
from pitcast.intake.columns._rows import keep_records
from pitcast.intake.columns.header import UNITS_OF, Field, Header, _column_named
from pitcast.intake.columns.numbers import Numbers, parse_numbers
from pitcast.intake.columns.vocabulary import Vocabulary
from pitcast.intake.files.cells import UNCALCULATED, Column, Sheet, column_letter
from pitcast.study.sources import Source
from pitcast.units import MM_PER, MPA_PER

_SAMPLED_CELLS = 4
_MOST_SAMPLED_COLUMNS = 6


class Table:
    def __init__(self, sheet: Sheet, header: Header, source: Source, key: str, vocabulary: Vocabulary) -> None:
        self.sheet, self.header, self.source, self.key, self.vocabulary = sheet, header, source, key, vocabulary
        self.fields = list(header.fields)
        self.rows: Ints = np.arange(header.last_row, len(sheet)) + 1
        self.unused: dict[str, Ints] = {}
        """The rows under the header that are no records, by reason."""
        self.used: dict[int, str] = {}
        """How each column that was read was understood, by its index."""
        self.passed_over: dict[int, str] = {}
        """Why a column that could have had a meaning was not read, by its index."""
        self._columns = _under_header(sheet, header.last_row)
        self._numbers: dict[int, Numbers] = {}
        for field in (self._named(name, "ignore") for name in source.ignore):
            if field.is_named:
                raise InputError(f"{key}: {field.label} is under both `columns` and `ignore`. Take it out of one.")
            self.fields[field.index] = Field(field.index, field.header, ideas=frozenset({"other"}))
            self.passed_over[field.index] = "the study ignores it"

    def __len__(self) -> int:
        return len(self.rows)

    def candidates(self, meaning: str) -> list[Field]:
        """The columns with this meaning that hold anything, the best named first."""
        found = [field for field in self.fields if field.meaning == meaning and self.column(field).filled.any()]
        return sorted(found, key=lambda field: -field.fit)

    def field(self, meaning: str) -> Field | None:
        return next(iter(self.candidates(meaning)), None)

    def reassign(self, field: Field, meaning: str | None) -> None:
        self.fields[field.index] = replace(field, meaning=meaning)

    def find_by_values(self, meaning: str, fits: Callable[[Column], Flags], share: float = 0.9) -> None:
        """Where no header names it, give the meaning to the one column of unknown sense whose values fit."""
        if self.field(meaning) or meaning in self.source.columns:
            return
        unknown = [field for field in self.fields if field.meaning is None and "other" not in field.ideas]
        unknown = [field for field in unknown if field.index not in self.passed_over]
        samples = {
            field: self.column(field).take(np.flatnonzero(self.column(field).filled)[:2000]) for field in unknown
        }
        found = [field for field, cells in samples.items() if cells.has_text.any() and fits(cells).mean() > share]
        if len(found) == 1 or (found and meaning == "kind"):
            self.reassign(found[0], meaning)
            notes.assume(f"{self.sheet.place}: {found[0].label} is taken for the {meaning}, to judge by its values.")

    def column(self, field: Field) -> Column:
        return self._columns[field.index]

    def text(self, field: Field | None) -> Column:
        if field is None:
            return Column(pa.repeat("", len(self)))
        self._require_calculated(field)
        self.used[field.index] = field.meaning or ""
        return self.column(field)

    def at(self, flagged: Flags) -> str:
        """'north.xlsx, sheet "2015", rows 4, 9'."""
        return f"{self.sheet.place}, {notes.rows_named(self.rows[flagged].tolist())}"

    def refuse(self, flagged: Flags, field: Field, problem: str, remedy: str = "Correct the cell.") -> None:
        """Stop at the first flagged cell, if there is one."""
        if flagged.any():
            raise InputError(self._fault(flagged, field, problem, remedy))

    def _fault(self, flagged: Flags, field: Field, problem: str, remedy: str) -> str:
        first = int(flagged.argmax())
        others = int(flagged.sum()) - 1
        return (
            f"{self.sheet.place}, row {self.rows[first]}: {(field.meaning or '').replace('_', ' ')} "
            f'"{self.column(field).cell(first)[:60]}" in {field.label} {problem}'
            f"{f' (and so on in {others:,} more rows)' if others else ''}. {remedy}"
        )

    def ask(
        self, problem: str, key: str, answer: str, choices: Sequence[str] = (), about: Sequence[Field] = ()
    ) -> InputError:
        """`choices` are values for the key, the likeliest first. The columns that it is `about` are sampled."""
        return self._ask(problem, key.split("."), f"{key} {answer}", choices, about)

    def _ask(
        self,
        problem: str,
        path: Sequence[str],
        answer: str,
        choices: Sequence[str],
        about: Sequence[Field],
        is_open: bool = False,
    ) -> InputError:
        message = f"{self.sheet.place}, row {self.header.first_row}: {problem}. Set {self.key}.{answer}."
        return Question(message, self.key, path, choices, self._samples(about), is_open)

    def _ask_between(self, problem: str, meaning: str, fields: Sequence[Field]) -> InputError:
        choices = [self._name_of(field) for field in fields]
        return self._ask(problem, ("columns", meaning, "name"), f"columns.{meaning} to the one to use", choices, fields)

    def ask_column(self, meaning: str) -> InputError:
        headers = notes.listed((f'"{field.header}"' for field in self.fields if field.header), most=15)
        problem = f"no {meaning.replace('_', ' ')} column with values was found among {headers}"
        refused = [self.fields[index] for index in self.passed_over if meaning in self.fields[index].ideas]
        problem += "".join(f". {field.label} is not it: {self.passed_over[field.index]}" for field in refused)
        fields = self._unread_numbers() if meaning in UNITS_OF else self._unread()
        fields.sort(key=lambda field: meaning not in field.ideas)
        answer = f"columns.{meaning} to its header, or add the column"
        if meaning == "depth" and "remaining_wall" in self.source.meanings:
            answer += ". If a column gives the wall that is left, name it as columns.remaining_wall"
            fields.sort(key=lambda field: not (field.ideas & {"depth", "wall", "field"} or "%" in field.header))
            meaning = "remaining_wall" if fields and self._could_be_what_is_left(fields[0]) else meaning
        elif meaning in ("depth", "thickness"):  # a thickness is no wastage, and a loss is no thickness
            fields = [
                each for each in fields if not each.ideas & ({"wall", "field"} if meaning == "depth" else {"loss"})
            ]
        choices = [self._name_of(field) for field in fields]
        return self._ask(problem, ("columns", meaning, "name"), answer, choices, fields, is_open=True)

    def _could_be_what_is_left(self, field: Field) -> bool:
        if "%" in field.header:
            return bool(np.nanmedian(self.parsed_sample(field)) > 50)
        return bool(field.ideas & {"wall", "field"}) and not field.ideas & {"depth", "loss"}

    def ask_unit(self, field: Field, choices: Sequence[str]) -> InputError:
        meaning = (field.meaning or "").replace("_", " ")
        problem = (
            f"{field.label}, which is taken for the {meaning}, names no known unit, and its values do not settle it"
        )
        answer = f"to {' or '.join(choices)}" + ", or convert the column if it is in another" * bool(field.odd_unit)
        return self.ask(problem, f"columns.{field.meaning}.unit", answer, choices, [field])

    def _samples(self, fields: Sequence[Field]) -> list[str]:
        """Of the same rows, where the columns share any."""
        shared = np.all([self.column(field).filled for field in fields], axis=0)
        lines = []
        for field in fields[:_MOST_SAMPLED_COLUMNS]:
            rows = np.flatnonzero(shared if shared.any() else self.column(field).filled)[:_SAMPLED_CELLS]
            cells = self.column(field).take(rows).shown.to_pylist()
            lines.append(f"{field.label}: {' | '.join(cell[:30] for cell in cells)}")
        return lines

    def _unread(self) -> list[Field]:
        return [field for field in self.fields if field.meaning is None and self.column(field).filled.any()]

    def _unread_numbers(self) -> list[Field]:
        return [field for field in self._unread() if np.isfinite(self.parsed_sample(field)).mean() > 0.5]

    def _name_of(self, field: Field) -> str:
        """What the study must say to mean this column."""
        found = _column_named(field.header, self.header.fields) if field.header else None
        return field.header if found and found.index == field.index else column_letter(field.index)

    def _named(self, name: str, key: str) -> Field:
        if (found := _column_named(name, self.header.fields)) is None:
            headers = ", ".join(repr(field.header) for field in self.fields if field.header)
            raise InputError(f'{self.sheet.place}: has no column "{name}". In {self.key}.{key}, name one of {headers}.')
        return self.fields[found.index]

    def _require_calculated(self, field: Field) -> None:
        if self.sheet.has_uncalculated and field.meaning:
            is_uncalculated = pc.equal(self.column(field).text, UNCALCULATED).to_numpy(False)
            if is_uncalculated.any():
                raise InputError(
                    f"{self.at(is_uncalculated)}: {field.label} holds formulas that were never calculated, so their "
                    "saved values are missing or zero. Open the workbook in Excel, and save it."
                )

    def parsed(self, field: Field) -> Numbers:
        if field.index not in self._numbers:
            self._require_calculated(field)
            self._numbers[field.index] = self._parsed(self.column(field))
        return self._numbers[field.index]

    def _parsed(self, column: Column) -> Numbers:
        return parse_numbers(column, self.vocabulary.blanks)

    def parsed_sample(self, field: Field) -> Floats:
        """The first few filled cells as numbers, to tell cheaply what sort of column this is."""
        column = self.column(field)
        return self._parsed(column.take(np.flatnonzero(column.filled)[:500])).values

    def numbers(self, field: Field, needed: Flags | bool = True) -> tuple[Floats, str | None]:
        """A column's values, and their unit if anything names it. Text in a cell that is `needed` stops the run."""
        parsed = self.parsed(field)
        values = parsed.values
        if parsed.unreadable is not None:
            self.refuse(parsed.unreadable & needed, field, "is not a number")
        if parsed.with_comma is not None and parsed.doubtful.any() and self._decimal_mark(field) == "comma":
            values = parsed.with_comma
        if parsed.bounds is not None and field.meaning != "tolerance":
            sign = parsed.bounds.translate(lambda text: text[:1], str)
            if (bounded := np.isin(sign, list("<≤>≥")) & needed).any():
                notes.warn(f"{self.at(bounded)}: {field.label} gives only a bound, which is taken as the value.")
        if parsed.station_digits and (field.unit == "km" or (field.unit is None and parsed.station_digits == 3)):
            return self._stations_in_metres(field, values), "m"
        if parsed.suffixes is None or not parsed.suffixes.has_text.any():
            return values, field.unit
        return self._with_cell_units(field, values, parsed.suffixes, needed)

    def _stations_in_metres(self, field: Field, values: Floats) -> Floats:
        """What stands before the plus is in km, and what follows it in m."""
        has_plus = pc.match_substring(self.column(field).text, "+").to_numpy(False)
        is_odd = np.isfinite(values) & (values != 0) & (~has_plus | (self.parsed(field).station_digits != 3))
        self.refuse(is_odd, field, "is not written in km and m, like 2+004.3")
        return values

    def _with_cell_units(
        self, field: Field, values: Floats, suffixes: Column, needed: Flags | bool
    ) -> tuple[Floats, str | None]:
        units = suffixes.translate(lambda text: self.vocabulary.unit_named(text) or "", str)
        # A column whose meaning is still open may be in any unit.
        fitting = UNITS_OF.get(field.meaning, ()) if field.meaning else (*MM_PER, *MPA_PER, "%")
        strange = suffixes.has_text & ~np.isin(units, fitting)
        self.refuse(strange & needed, field, "does not end in a unit that fits")
        values = np.where(strange, np.nan, values)
        named = set(units[np.isfinite(values)].tolist())
        bare = field.unit or (next(iter(named - {""})) if len(named - {""}) == 1 else None)
        named = {unit or bare for unit in named}
        if len(named) <= 1:
            return values, next(iter(named), bare)
        for factors, common in ((MM_PER, "mm"), (MPA_PER, "MPa")):
            if named <= set(factors):
                scale = np.select(
                    [units == unit for unit in factors], list(factors.values()), factors.get(bare or "", 0)
                )
                return values * scale, common
        differing = np.isfinite(values) & (units != pd.Series(units[np.isfinite(values)]).mode()[0])
        self.refuse(differing, field, "is in another unit than the other cells", "Use one unit in the column.")
        return values, bare

    def _decimal_mark(self, field: Field) -> str:
        parsed = self.parsed(field)
        marks = {self.source.decimal} if self.source.decimal else parsed.marks or self._marks_of_sheet
        if not marks and self.sheet.separator != ";":
            written = self.column(field).text.filter(parsed.doubtful)
            marks = set() if pc.any(pc.match_substring(written, ",")).as_py() else {"point"}
        if len(marks) != 1:
            problem = "could hold a decimal mark or a thousands separator, and the other cells do not settle it"
            message = self._fault(parsed.doubtful, field, problem, f"Set {self.key}.decimal to point or comma.")
            raise Question(message, self.key, ["decimal"], ["point", "comma"], self._samples([field]))
        return next(iter(marks))

    @cached_property
    def _marks_of_sheet(self) -> frozenset[str]:
        measured = [field for field in self.fields if field.meaning in UNITS_OF and "clock" not in field.meaning]
        return frozenset().union(*(self.parsed(field).marks for field in measured))

    def _drop(self, flagged: Flags) -> None:
        if flagged.any():
            kept = np.flatnonzero(~flagged)
            self.rows, self._columns, self._numbers = self.rows[kept], [c.take(kept) for c in self._columns], {}

    def set_aside(self, flagged: Flags, reason: str) -> None:
        if flagged.any():
            self.unused[reason] = self.rows[flagged]
        self._drop(flagged)

    def keep_records(self) -> None:
        """Set aside empty rows, repeated headers, totals and remarks, and the rows that the study leaves out."""
        keep_records(self)


def _under_header(sheet: Sheet, header_rows: int) -> list[Column]:
    """A cell that is merged down holds for each of its rows."""
    shown_from: dict[int, Ints] = {}
    for column, first, last in sheet.merged_down:
        if header_rows <= first < len(sheet):
            shown_from.setdefault(column, np.arange(len(sheet)))[first : last + 1] = first
    return [
        column.take(shown_from[index][header_rows:] if index in shown_from else slice(header_rows, None))
        for index, column in enumerate(sheet.columns)
    ]
