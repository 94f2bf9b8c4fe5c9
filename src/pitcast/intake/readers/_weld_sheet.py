"""Finds the sheet of a run's girth welds, where a workbook lists them apart."""

import numpy as np

from pitcast import notes
from pitcast.errors import InputError
from pitcast.intake.columns import _place_rivals, _size_rivals, positions, sheets
from pitcast.intake.columns._girth_welds import Joints
from pitcast.intake.columns._kinds import kind_fields, kinds_in
from pitcast.intake.columns._questions import Question
from pitcast.intake.columns._words import Words
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import Vocabulary
from pitcast.intake.files.book import Book
from pitcast.intake.readers import _extras
from pitcast.study.sources import ListingSource


def weld_tables(book: Book, source: ListingSource, key: str, vocabulary: Vocabulary) -> list[Table]:
    """The sheet of this run's welds, if there is one."""
    is_none = (source.weld_sheet or "").lower() == "none" and source.weld_sheet not in book.names
    if is_none or (len(book.names) == 1 and not source.weld_sheet):
        return []
    # Units that the study sets hold for this sheet too; its headers and rows are its own.
    units = {meaning: hint.model_copy(update={"name": None}) for meaning, hint in source.columns.items()}
    own = source.model_copy(update={"columns": units, "ignore": [], "where": {}, "last_row": None})
    names = [source.weld_sheet] if source.weld_sheet else sheets.sheets_that(sheets.is_weld_list, book, own, vocabulary)
    if not source.weld_sheet:
        names = [name for name in names if _lists_welds(book, name, own, vocabulary)]
    if len(names) > 1:
        choices = " or ".join(f'"{name}"' for name in names)
        message = (
            f"{book.place}: several sheets could hold this run's welds. Set {key}.weld_sheet to {choices}, or none."
        )
        raise Question(message, key, ["weld_sheet"], [*map(str, names), "none"])
    tables = [sheets.open_table(book, name, own, key, vocabulary) for name in names]
    for table in tables:
        _settle_weld_columns(table)
    return tables


def _settle_weld_columns(table: Table) -> None:
    _extras.find_coordinates(table)
    positions.sort_out_places(table)
    if not table.field("joint_length") and (length := table.field("length")):
        table.reassign(length, "joint_length")
    _place_rivals.settle_places(table)
    _size_rivals.settle_sizes(table, np.zeros(len(table), dtype=bool))


def _lists_welds(book: Book, name: str | None, source: ListingSource, vocabulary: Vocabulary) -> bool:
    """Its rows must be named as welds, or else have a joint number each and lie a joint apart."""
    with notes.collect():
        try:
            table = sheets.open_table(book, name, source, "", vocabulary)
            positions.sort_out_places(table)
            kinds = kinds_in(Words.of(table, kind_fields(table)).ideas)
            found = Joints.of(table)
        except InputError:
            return True  # it is read again, and the fault is shown
    if (~kinds.among("")).mean() > 0.5:
        return bool(kinds.among("weld").sum() > max(1, 0.2 * len(table)))
    is_counted_once = len(np.unique(found.number)) >= 0.8 * len(table) or (found.number < 0).all()
    has_lengths = np.isfinite(found.length).mean() > 0.5
    is_called_so = "weld" in vocabulary.headers.read(str(name)).ideas
    is_evenly_spaced = found.are_a_joint_apart(np.ones(len(table), dtype=bool), least=3)
    return bool(is_counted_once) and bool(has_lengths or is_called_so or is_evenly_spaced)
