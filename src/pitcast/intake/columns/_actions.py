"""What a row of a dig sheet or a list of repairs says was done."""

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Flags
from pitcast.intake.columns._evidence import NO, YES, holds_numbers, holds_yes_or_no
from pitcast.intake.columns._statements import (
    doubts_the_dig,
    is_done,
    is_part_way_round,
    latest_year,
    puts_off,
    read_statement,
)
from pitcast.intake.columns._words import REPAIRS, Ideas
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import normalise

_NO_CREDIT = "so it earns no credit as a repair"
_OF_THE_ANOMALY = {"coating", "condition", "priority", "criteria", "criterion"}
"""Under these headers, "disbonded" or "immediate" is not said of the repair."""


def actions_of(table: Table, field: Field, dates: np.ndarray) -> pd.DataFrame:
    """Each row's finished `action`, if any; the `year_end` that its words give for it; and if it `denies_repair`."""
    texts = pd.Series(table.text(field).strings())
    written_in = pd.Series(dates.astype("M8[s]")).dt.year
    statements = [
        read_statement(text, table.vocabulary, is_action=True, written_in=None if pd.isna(year) else int(year))
        for text, year in zip(texts, written_in, strict=True)
    ]
    is_blank = texts.str.lower().isin(["", *table.vocabulary.blanks]).to_numpy()
    is_understood = np.array([each.is_understood for each in statements], dtype=bool)
    table.refuse(
        ~is_blank & ~is_understood, field, "is not a known action", "Write recoat, sleeve, wrap, cut-out or none."
    )
    is_doubtful = np.array([each.is_doubtful for each in statements], dtype=bool) & ~is_blank
    if is_doubtful.any():
        quoted = notes.listed(f'"{text}"' for text in texts[is_doubtful].unique())
        notes.warn(
            f"{table.at(is_doubtful)}: {quoted} speaks of work that is not plainly finished, {_NO_CREDIT}. If it was "
            "done, write just recoat, sleeve, wrap or cut-out."
        )
    is_recoat = np.array([each.repair == "recoat" for each in statements], dtype=bool)
    if (is_a_bare_wrap := is_recoat & texts.str.fullmatch(r"(?i)wrapped\.?").to_numpy(bool)).any():
        notes.warn(
            f'{table.at(is_a_bare_wrap)}: "wrapped" is taken as tape, which adds no strength. If it was structural, '
            "write composite wrap."
        )
    year_ends = np.array([f"{each.year}-12-31" if each.year else "NaT" for each in statements], dtype="M8[s]")
    return pd.DataFrame(
        {
            "action": pd.array([each.repair for each in statements], dtype="str"),
            "year_end": year_ends,
            "denies_repair": np.array([each.denies_repair for each in statements], dtype=bool),
        }
    )


def without_patches(table: Table, field: Field, actions: pd.Series) -> pd.Series:
    """A stretch is taken to be repaired all round, which a patch does not do."""
    is_patch = table.text(field).translate(lambda text: is_part_way_round(text, table.vocabulary), bool)
    if is_patch.any():
        notes.warn(
            f"{table.at(is_patch)}: a patch covers only one side of the pipe, {_NO_CREDIT}. Give it as the action of a "
            "dig, with the clock position."
        )
    return actions.mask(is_patch)


def finished_by(table: Table, dates: pd.Series) -> pd.Series:
    """The end of the year that a status gives, as "Completed 2024" does, where that is after its row's."""
    for field in table.candidates("status"):
        years = pd.Series(table.text(field).translate(lambda text: latest_year(text) or 0, int))
        year_ends = pd.to_datetime((years.astype("str") + "-12-31").where(years > 0)).astype("M8[s]")
        dates = dates.mask(year_ends.notna() & ~(years <= dates.dt.year), year_ends)
    return dates


def doubted_digs(table: Table, digs: pd.DataFrame) -> Flags:
    """Rows whose figures may not be a measurement of the anomaly at their place."""
    is_doubted = ((digs["depth_pct"] == 0) & (digs["length_mm"] == 0)).to_numpy()
    for field in table.fields:
        if field.meaning in (None, "comment", "status") and field.index not in table.passed_over:
            doubts = table.column(field).translate(lambda text: doubts_the_dig(text, table.vocabulary), bool)
            is_doubted = is_doubted | doubts
            if doubts.any():
                table.used.setdefault(field.index, "comment")
    if is_doubted.any():
        notes.warn(
            f"{table.at(is_doubted)}: by its remark, or its sizes of 0, the anomaly may not have been found, so it "
            "clears and repairs none. If the tool's call was false, give the depth alone, with no such remark."
        )
    return is_doubted


def confirmed(table: Table, actions: pd.Series) -> pd.Series:
    """Without the repairs that a status, a remark or a header shows not to have been made."""
    is_claimed = actions.notna().to_numpy()
    is_refuted = np.zeros(len(table), dtype=bool)
    for field in table.fields:
        lacking = _unconfirmed_by(table, field, actions) & is_claimed
        if lacking.any():
            table.used.setdefault(field.index, "status")
            notes.warn(f"{table.at(lacking)}: by {field.label} the work is not plainly finished, {_NO_CREDIT}.")
        is_refuted |= lacking
    if (is_headed := _under_a_heading_of_plans(table) & is_claimed).any():
        notes.warn(
            f"{table.at(is_headed)}: by the title or heading above, the work is not plainly finished, {_NO_CREDIT}."
        )
    return actions.mask(is_refuted | is_headed)


def _under_a_heading_of_plans(table: Table) -> Flags:
    """As under the title "Proposed repairs", or a row that says only "PLANNED"."""
    words = table.vocabulary
    titles = [cell for row in table.sheet.top(table.header.first_row - 1) for cell in row]
    of_repairs = [
        title for title in titles if set(REPAIRS) & set(words.features.read(title).ideas) and ":" not in title
    ]
    is_planned = np.full(len(table), any(puts_off(title, "repair", words) for title in of_repairs))
    for row in table.unused.get("no position", ()):
        heading = " ".join(column.cell(row - 1) for column in table.sheet.columns)
        is_planned[table.rows > row] = puts_off(heading, "repair", words)
    return is_planned


def _ticked_against(table: Table, field: Field) -> Flags | None:
    """By a column such as "Cancelled" or "Installed (Y/N)"; None if it is no such column."""
    says = set(table.vocabulary._statements.read(field.header).ideas)
    column = table.column(field)
    is_short = len(field.header.split()) <= 3 and "coating" not in says
    if "gone" in says and is_short and not holds_numbers(table, field):
        return column.filled & ~column.translate(lambda text: normalise(text) in NO, bool)  # "Removed on"
    if not says & {"undone", "done"} or not holds_yes_or_no(table, field):
        return None
    says_yes = column.translate(lambda text: normalise(text) in YES, bool)
    return says_yes if "undone" in says else ~says_yes


def _unconfirmed_by(table: Table, field: Field, actions: pd.Series) -> Flags:
    words = table.vocabulary
    column = table.column(field)
    if field.index not in table.passed_over and field.meaning in (None, "status", "date"):
        ticked = _ticked_against(table, field)
        if ticked is not None:
            return ticked
    if field.meaning == "status":
        return ~table.text(field).translate(lambda text: is_done(text, words), bool)
    if field.meaning == "date" and "status" in field.ideas:  # "Date completed", left empty
        return ~column.filled
    if field in (table.field("action"), table.field("date")):  # "Recommended repair", "Planned date"
        is_named_in_study = field.is_named
        return np.full(len(table), puts_off(field.header, "repair", words) and not is_named_in_study)
    if field.meaning not in (None, "comment", "kind", "action") or field.index in table.passed_over:
        return np.zeros(len(table), dtype=bool)
    texts = pd.Series(column.strings())
    if _OF_THE_ANOMALY & set(normalise(field.header).split()):
        texts = texts.where(Ideas.of(column, table).has(*REPAIRS), "")
    remarks = zip(texts, actions.fillna(""), strict=True)
    return np.array([bool(action) and puts_off(remark, action, words) for remark, action in remarks], dtype=bool)
