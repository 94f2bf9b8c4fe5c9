"""`pitcast check`."""

from pathlib import Path

from pitcast import notes
from pitcast.errors import InputError
from pitcast.intake.columns.table import Table
from pitcast.intake.files.cells import column_letter
from pitcast.intake.readers.listing import Reading
from pitcast.jobs.inputs import each_input
from pitcast.study.load import load_study


def check_study(path: Path) -> None:
    """A bad file does not hide what is wrong with the others."""
    study, problems = load_study(path), []
    for name in study.subjects:
        for key, read in each_input(study, name, path.parent):
            with notes.collect() as found:
                try:
                    reading = read()
                except InputError as error:
                    problems.append(str(error))
                    continue
            lines = [key, *describe(reading), *(f"  {note['level'].capitalize()}: {note['message']}" for note in found)]
            print("\n".join(map(_printable, lines)), end="\n\n")
    if problems:
        raise InputError("\n".join(problems))
    print("Every input can be read.")


def describe(reading: Reading) -> list[str]:
    lines = [line for table in reading.tables for line in _describe_table(table)]
    if "kind" in reading.records:
        counts = reading.records["kind"].value_counts()
        lines.append("  Kinds: " + ", ".join(f"{count:,} {kind}" for kind, count in counts.items()))
    return lines


def _describe_table(table: Table) -> list[str]:
    header, sheet = table.header, table.sheet
    rows = (
        f"row {header.first_row}"
        if header.first_row == header.last_row
        else f"rows {header.first_row} to {header.last_row}"
    )
    form = f" ({sheet.encoding}, separated by {sheet.separator!r})" if sheet.separator else ""
    lines = [f"  {sheet.place}{form}: header on {rows}"]
    named = [field for field in table.fields if field.header or field.index in table.used]
    width = min(max(len(field.header) for field in named), 44)
    for field in named:
        meaning = table.used.get(field.index, "not used").replace("_", " ")
        lines.append(f"    {column_letter(field.index):>2}  {field.header[:width]:{width}}  {meaning}")
    unused = sum(len(rows) for rows in table.unused.values())
    lines.append(
        f"  {len(sheet):,} rows: {header.first_row - 1} above the header, {header.last_row - header.first_row + 1} of "
        f"header, {len(table):,} records, {unused:,} not used"
    )
    return lines + [f"    not used ({reason}): {_ranges(rows.tolist())}" for reason, rows in table.unused.items()]


def _ranges(rows: list[int]) -> str:
    every = set(rows)
    starts, ends = [row for row in rows if row - 1 not in every], [row for row in rows if row + 1 not in every]
    spans = ", ".join(f"{start}" if start == end else f"{start}-{end}" for start, end in zip(starts, ends, strict=True))
    return f"{'row' if len(rows) == 1 else 'rows'} {spans}"


def _printable(text: str) -> str:
    """A file's text must not be able to command the terminal."""
    return "".join(sign if sign.isprintable() else " " for sign in text)
