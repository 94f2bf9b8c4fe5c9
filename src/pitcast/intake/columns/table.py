"""A sheet under its header: the records, their numbers with units, and messages that point at a cell."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pitcast import notes
from pitcast.arrays import Flags, Floats, Ints
from pitcast.errors import InputError
from pitcast.intake.columns.header import UNITS_OF, Field, Header
from pitcast.intake.columns.numbers import Numbers, parse_numbers
from pitcast.intake.columns.vocabulary import Vocabulary
from pitcast.intake.files.cells import Column, Sheet
from pitcast.study.sources import Source
from pitcast.units import MM_PER, MPA_PER

_PLACES = ("distance", "weld_distance", "offset", "downstream_offset", "joint")


class Table:
    def __init__(self, sheet: Sheet, header: Header, source: Source, key: str, vocabulary: Vocabulary) -> None:
        self.sheet, self.header, self.source, self.key, self.vocabulary = sheet, header, source, key, vocabulary
        self.fields = list(header.fields)
        self.rows: Ints = np.arange(header.last_row, len(sheet)) + 1
        self.unused: dict[str, Ints] = {}
        """The rows under the header that are no records, by reason."""
        self.used: dict[int, str] = {}
        """How each column that was read was understood, by its index."""
        self._columns = [column.take(slice(header.last_row, None)) for column in sheet.columns]
        self._numbers: dict[int, Numbers] = {}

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
        self.used[field.index] = field.meaning or ""
        return self.column(field)

    def at(self, flagged: Flags) -> str:
        """'north.xlsx, sheet "2015", rows 4, 9'."""
        return f"{self.sheet.place}, {notes.rows_named(self.rows[flagged].tolist())}"

    def refuse(self, flagged: Flags, field: Field, problem: str, remedy: str = "Correct the cell.") -> None:
        """Stop at the first flagged cell, if there is one."""
        if flagged.any():
            first, others = int(flagged.argmax()), int(flagged.sum()) - 1
            raise InputError(
                f"{self.sheet.place}, row {self.rows[first]}: {(field.meaning or '').replace('_', ' ')} "
                f'"{self.column(field).cell(first)[:60]}" in {field.label} {problem}'
                f"{f' (and so on in {others:,} more rows)' if others else ''}. {remedy}"
            )

    def ask(self, problem: str, key: str, answer: str) -> InputError:
        return InputError(f"{self.sheet.place}, row {self.header.first_row}: {problem}. Set {self.key}.{key} {answer}.")

    def ask_column(self, meaning: str) -> InputError:
        headers = notes.listed((f'"{field.header}"' for field in self.fields if field.header), most=15)
        problem = f"no {meaning.replace('_', ' ')} column with values was found among {headers}"
        return self.ask(problem, f"columns.{meaning}", "to its header, or add the column")

    def ask_unit(self, field: Field, choices: Sequence[str]) -> InputError:
        problem = f"{field.label} names no known unit, and its values do not settle it"
        return self.ask(problem, f"columns.{field.meaning}.unit", f"to {' or '.join(choices)}")

    def parsed(self, field: Field) -> Numbers:
        if field.index not in self._numbers:
            self._numbers[field.index] = parse_numbers(self.column(field), self.vocabulary.blanks)
        return self._numbers[field.index]

    def parsed_sample(self, field: Field) -> Floats:
        """The first few filled cells as numbers, to tell cheaply what sort of column this is."""
        column = self.column(field)
        return parse_numbers(column.take(np.flatnonzero(column.filled)[:500]), self.vocabulary.blanks).values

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
        if parsed.suffixes is None or not parsed.suffixes.has_text.any():
            return values, field.unit
        return self._with_cell_units(field, values, parsed.suffixes, needed)

    def _with_cell_units(
        self, field: Field, values: Floats, suffixes: Column, needed: Flags | bool
    ) -> tuple[Floats, str | None]:
        units = suffixes.translate(lambda text: self.vocabulary.unit_named(text) or "", str)
        strange = suffixes.has_text & ~np.isin(units, UNITS_OF[field.meaning or ""])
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
        differing = np.isfinite(values) & (units != units[np.isfinite(values)][0])
        self.refuse(differing, field, "is in another unit than the cells above", "Use one unit in the column.")
        return values, bare

    def _decimal_mark(self, field: Field) -> str:
        parsed = self.parsed(field)
        marks = {self.source.decimal} if self.source.decimal else parsed.marks or self._marks_of_sheet
        if not marks and self.sheet.separator != ";":
            written = self.column(field).text.filter(parsed.doubtful)
            marks = set() if pc.any(pc.match_substring(written, ",")).as_py() else {"point"}
        if len(marks) != 1:
            problem = "could hold a decimal mark or a thousands separator, and the other cells do not settle it"
            self.refuse(parsed.doubtful, field, problem, f"Set {self.key}.decimal to point or comma.")
        return next(iter(marks))

    @cached_property
    def _marks_of_sheet(self) -> frozenset[str]:
        measured = [field for field in self.fields if field.meaning in UNITS_OF and field.meaning != "clock"]
        return frozenset().union(*(self.parsed(field).marks for field in measured))

    def _drop(self, flagged: Flags) -> None:
        if flagged.any():
            kept = np.flatnonzero(~flagged)
            self.rows, self._columns, self._numbers = self.rows[kept], [c.take(kept) for c in self._columns], {}

    def set_aside(self, flagged: Flags, reason: str) -> None:
        self.unused[reason] = self.rows[flagged]
        self._drop(flagged)

    def keep_records(self) -> None:
        """Set aside empty rows, repeated headers, totals and remarks."""
        counts = np.sum([column.filled for column in self._columns], axis=0)
        self._check_whole(counts)
        places = [field for meaning in _PLACES for field in self.candidates(meaning)[:1]]
        measured = [field for field in places if field.meaning != "joint"]
        located = np.any([np.isfinite(self.parsed(field).values) for field in places] or [counts > 0], axis=0)
        if places and not measured:  # joints may be named with letters
            located = self.column(places[0]).filled & ~self._repeats_header(~located)
        first_row = [column.cell(0) for column in self._columns if column.filled[0]]
        is_numbering = len(first_row) > 3 and first_row == [str(number + 1) for number in range(len(first_row))]
        totals = self._totals(located)
        reasons = {
            "empty": counts == 0,
            "column numbers": (np.arange(len(self)) == 0) & is_numbering,
            "units": (np.arange(len(self)) == 0) & (not places and self._opens_with_units()),
            "repeated header": self._repeats_header(~located if places else located),
            "total": totals,
        }
        explained = np.any(list(reasons.values()), axis=0)
        sizes = [field for meaning in ("depth", "remaining_wall") for field in self.candidates(meaning)[:1]]
        if sizes and measured:
            lost = ~located & ~explained & np.isfinite(self.parsed(sizes[0]).values)
            self.refuse(lost, measured[0], "does not place this anomaly", "Fill in the cell, or delete the row.")
        reasons["no position"] = ~located & ~explained
        rows = self.rows
        if reasons["no position"].any():
            notes.warn(f"{self.at(reasons['no position'])}: not used, for want of a position on the line.")
        self._drop(explained | ~located)
        self.unused = {reason: rows[flagged] for reason, flagged in reasons.items() if flagged.any()}

    def _opens_with_units(self) -> bool:
        cells = [column.cell(0).strip("-") for column in self._columns]
        return all(self.vocabulary.unit_named(cell) for cell in cells if cell) and any(
            c.filled[0] for c in self._columns
        )

    def _check_whole(self, counts: Ints) -> None:
        if overfull := [row for row in self.sheet.overfull if row > self.header.last_row]:
            raise InputError(
                f"{self.sheet.place}, {notes.rows_named(overfull)}: more cells than the header has, so the columns "
                f'have slipped. Put quotes round any text or number that holds a "{self.sheet.separator}".'
            )
        last = [column.cell(len(self) - 1) for column in self._columns]
        if self.sheet.cut_short and counts[-1] and (counts[-1] > 1 or last[0][:1].isdigit() or len(last[0]) < 12):
            raise InputError(
                f"{self.sheet.place}, row {self.rows[-1]}: the file is truncated in the middle of this row. "
                "Get a whole copy."
            )

    def _repeats_header(self, suspect: Flags) -> Flags:
        repeats = np.zeros(len(self), dtype=bool)
        if suspect.any():
            above = self.sheet.top(self.header.last_row)
            rows = np.flatnonzero(suspect)
            known = [pa.array(["", *cells]) for cells in zip(*above, strict=True)]
            cells = [column.take(rows) for column in self._columns]
            same = [pc.is_in(c.shown, texts).to_numpy(False) for c, texts in zip(cells, known, strict=True)]
            repeats[rows] = np.all(same, axis=0) & np.any([column.filled for column in cells], axis=0)
        return repeats

    def _totals(self, located: Flags) -> Flags:
        """Rows that open with a word such as Total. Only the last few and those with no position are looked at."""
        totals = np.zeros(len(self), dtype=bool)
        rows = np.flatnonzero(~located | (np.arange(len(self)) >= len(self) - 10))
        opened = np.zeros(len(rows), dtype=bool)
        for field in self.fields:
            cells = self.column(field).take(rows)
            says = cells.translate(lambda text: self.vocabulary.features.read(text).ideas[:1] == ("total",), bool)
            totals[rows] |= says & (~opened | ~located[rows] | (field.meaning == "kind"))
            opened |= cells.filled
        return totals
