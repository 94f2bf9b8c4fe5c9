"""What kind of thing each row of a listing is, by its words and by the evidence of its other cells."""

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Flags
from pitcast.intake.columns._evidence import (
    holds_numbers,
    holds_yes_or_no,
    pass_over,
    sample,
    take_for,
    unknown_fields,
    values_of,
)
from pitcast.intake.columns._girth_welds import Joints
from pitcast.intake.columns._words import ANOMALIES, FITTINGS, REPAIRS, Ideas, Labels, Words
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import normalise

_MANY_ROWS = 10
_MANY_NAMES = 3
"""With one or two unknown names for what has a depth, corrosion is the safe reading, and a warning will do."""


def kind_fields(table: Table) -> list[Field]:
    """The columns whose header says so and, if they leave many rows unnamed, one whose values are feature names."""
    if any(field.is_named for field in table.candidates("kind")):
        return table.candidates("kind")
    for field in table.candidates("kind"):
        if holds_numbers(table, field) or holds_yes_or_no(table, field):
            table.reassign(field, None)
    known = {field: _share_known(table, field) for field in table.candidates("kind")}
    for field in known:
        if not known[field] and (field.unknown or any(known.values())) and not _says_more(table, field):
            table.reassign(field, None)
    if "kind" not in table.source.columns and sum(known.values()) < 0.8:
        others = [field for field in table.fields if field.meaning is None and field.index not in table.passed_over]
        others = [field for field in others if "other" not in field.ideas or not any(known.values())]
        shares = {field: _share_known(table, field, ("weld", *ANOMALIES)) for field in others}
        best = max(shares, key=shares.__getitem__, default=None)
        if best and shares[best] > max(sum(known.values()), 0.5 * table.column(best).filled.mean()):
            take_for(table, best, "kind")
            notes.assume(f"{table.sheet.place}: {best.label} is taken for the kind, to judge by its values.")
    for field in unknown_fields(table) if "kind" not in table.source.columns else ():
        is_of_the_feature = "feature" in field.ideas and field.ideas <= {"feature", "number"} and not field.unknown
        if is_of_the_feature and _share_known(table, field, ANOMALIES) > 0.5 * table.column(field).filled.mean():
            take_for(table, field, "kind")  # "Feature ident."
    _require_one_account(table)
    return sorted(table.candidates("kind"), key=lambda field: field.index)


def _share_known(table: Table, field: Field, kinds: tuple[str, ...] = Labels.WORDS[1:]) -> float:
    """Of all rows."""
    cells = sample(table, field)
    if not cells.has_text.any():
        return 0.0
    return float(kinds_in(Ideas.of(cells, table)).among(*kinds).mean() * table.column(field).filled.mean())


def _says_more(table: Table, field: Field) -> bool:
    """Whether a column that names no kind still has the trade's words, such as a surface, or the study's."""
    cells = sample(table, field)
    stated = {normalise(name) for name in getattr(table.source, "kinds", ())}
    return any(Ideas.of(cells, table).sets) or any(normalise(text) in stated for text in cells.distinct[0])


def _require_one_account(table: Table) -> None:
    """A column such as "2015 type" must not take an anomaly out of the corrosion that another puts it in."""
    plain = [field for field in table.candidates("kind") if not field.unknown]
    for doubtful in (field for field in table.candidates("kind") if field.unknown and plain):
        own, other = (kinds_in(Ideas.of(table.column(field), table)) for field in (plain[0], doubtful))
        if (own.among("metal_loss", "cluster") & other.among("manufacturing")).any():
            problem = f"{plain[0].label} and {doubtful.label} could both be the kind, and differ"
            raise table._ask_between(problem, "kind", [plain[0], doubtful])
        if (own.among("weld", *FITTINGS) & other.among(*ANOMALIES)).sum() > 0.5 * own.among("weld", *FITTINGS).sum():
            pass_over(table, doubtful, f"it contradicts {plain[0].label}")


def _kind(ideas: frozenset[str]) -> str:
    # Metal loss stays metal loss whatever it is in or beside. Only a firm word makes it the mill's, which never grows.
    if "metal_loss" in ideas and ("manufacturing" not in ideas or ideas & {"doubt", "corroding"}):
        return "cluster" if "cluster" in ideas else "metal_loss"
    if anomaly := next((kind for kind in ANOMALIES if kind in ideas), None):
        return anomaly
    if not ideas.isdisjoint(REPAIRS) and "doubt" not in ideas:
        ends = ideas & {"start", "end"}
        if len(ends) == 1 or "weld" not in ideas:
            return f"repair_{next(iter(ends))}" if len(ends) == 1 else "repair"
    if "anomaly" in ideas:
        return "weld_anomaly" if ideas & {"weld", "seam"} else "anomaly"
    if "weld" in ideas and ("seam" not in ideas or ideas & {"girth_weld", "plain_weld"}):
        return "weld"
    return next((kind for kind in FITTINGS if kind in ideas), "fitting" if {"wall", "change"} <= ideas else "")


def kinds_in(ideas: Ideas) -> Labels:
    return Labels.of([_kind(each) for each in ideas.sets], ideas.places)


def read_kinds(table: Table, name: Words, comment: Words, has_depth: Flags, starts_joint: Flags) -> Labels:
    kind = _by_words(name, comment, has_depth)
    is_stated = _by_the_study(table, kind)
    has_box = _is_filled(table, "length") & (_is_filled(table, "width") | (table.field("width") is None))
    is_bare = ~has_depth & ~has_box & ~is_stated
    _settle_welds(table, kind, name, is_bare, starts_joint, is_stated)
    is_unknown = kind.among("") & name.text.filled & ~name.ideas.has("seam")
    _require_few_unknown(table, name, is_unknown & has_depth, is_unknown & is_bare & ~kind.among("weld").any())
    is_unnamed_anomaly = kind.among("") & ~name.text.filled & has_box & ~has_depth
    kind.put(is_unnamed_anomaly, "metal_loss")
    kind.put(is_unnamed_anomaly & _has_zero_depth(table), "anomaly")
    is_a_deep_weld = kind.among("weld") & has_depth & ~is_stated
    if is_a_deep_weld.sum() > max(0.5 * kind.among("weld").sum(), 2) and not has_box[is_a_deep_weld].any():
        notes.warn(f"{table.at(is_a_deep_weld)}: girth welds with a depth but no size. The depth is not used.")
        is_a_deep_weld[:] = False
    is_under_a_repair = kind.among("repair") & has_box & (name.ideas.has("anomaly") | _is_filled(table, "width"))
    is_unsure = ((kind.among("", "anomaly") | is_under_a_repair) & has_depth) | is_a_deep_weld
    cautions = {
        "is no known name for an anomaly, but has a depth, so it is assessed as corrosion": is_unsure
        & name.text.filled,
        "is no known name for an anomaly, and has a size but no depth, so it is not assessed": (
            is_unknown & has_box & ~has_depth & _is_filled(table, "width")
        ),
        "has a depth, but is no anomaly by its name, so it is not assessed": kind.among(*FITTINGS)
        & has_depth
        & has_box,
    }
    for caution, rows in cautions.items():
        if rows.any():
            notes.warn(
                f"{table.at(rows)}: {name.listed(rows)} {caution}. If it is something else, say so in "
                f"{table.key}.kinds or a `vocabulary` file."
            )
    kind.put(is_unsure, "metal_loss")
    kind.put(kind.among(""), "other")
    return kind


def _by_words(name: Words, comment: Words, has_depth: Flags) -> Labels:
    kind = kinds_in(name.ideas)
    by_comment = kinds_in(comment.ideas)
    kind.put(~name.text.filled & (~has_depth | by_comment.among(*ANOMALIES)), by_comment)
    kind.put(kind.among("", "anomaly") & by_comment.among(*ANOMALIES), by_comment)
    kind.put(kind.among("dent") & comment.ideas.has("metal_loss"), "metal_loss")
    kind.put(kind.among("dent") & (name.ideas | comment.ideas).has("gouge") & has_depth, "gouge")
    is_plain = ~kind.among("weld", "weld_anomaly", "repair_start", "repair_end", *ANOMALIES) & ~has_depth
    kind.put(is_plain & by_comment.among("repair_start", "repair_end"), by_comment)
    return kind


def _by_the_study(table: Table, kind: Labels) -> Flags:
    """A name is one cell of a column of kinds, or those of all of them with spaces between."""
    stated = {normalise(name): given for name, given in getattr(table.source, "kinds", {}).items()}
    is_stated = np.zeros(len(table), dtype=bool)
    fields = sorted(table.candidates("kind"), key=lambda field: field.index)
    for column in [*map(table.column, fields), Words.of(table, fields).text] if stated else ():
        texts, places = column.distinct
        given = Labels.of([stated.get(normalise(text), "") for text in texts], places)
        kind.put(~given.among(""), given)
        is_stated |= ~given.among("")
    return is_stated


def _is_filled(table: Table, meaning: str) -> Flags:
    sizes = [values_of(table, field) > 0 for field in table.candidates(meaning)]
    return np.any(sizes or [np.zeros(len(table), dtype=bool)], axis=0)


def _has_zero_depth(table: Table) -> Flags:
    zeros = [values_of(table, field) == 0 for field in table.candidates("depth")]
    return np.any(zeros or [np.zeros(len(table), dtype=bool)], axis=0)


def _settle_welds(
    table: Table, kind: Labels, name: Words, is_bare: Flags, starts_joint: Flags, is_stated: Flags
) -> None:
    is_open = kind.among("") & is_bare
    has_several_names = len(np.unique(name.ideas.places[kind.among("weld")])) > 1
    if not is_open.any() and not has_several_names:
        return
    joints = Joints.of(table)
    if (is_false := joints.false_welds(kind.among("weld"), name.ideas.places) & ~is_stated).any():
        kind.put(is_false, "other")
        notes.assume(f"{table.at(is_false)}: {name.listed(is_false)} lies inside a joint, so it is no girth weld.")
    is_named_weld = is_open & name.ideas.has("weld")
    is_unnamed = is_open & ~name.text.filled & starts_joint
    candidates = [is_named_weld, is_unnamed]
    if not kind.among("weld").any():
        is_unknown = is_open & name.text.filled
        commonest = pd.Series(name.ideas.places[is_unknown]).value_counts().index[:1]
        candidates += [is_unknown & (name.ideas.places == each) for each in commonest]
        candidates += [is_unknown & starts_joint]
    for rows in candidates:
        rows = rows & kind.among("")
        if joints.start_at(rows, kind.among("weld")):
            kind.put(rows, "weld")
            if name.text.filled[rows].any():
                notes.assume(
                    f"{table.at(rows)}: {name.listed(rows)} is taken for a girth weld, since joints start there."
                )


def _require_few_unknown(table: Table, name: Words, is_deep: Flags, could_be_weld: Flags) -> None:
    """Many unknown names could hide dents among the corrosion, or all the welds."""
    deep_names = len(np.unique(name.ideas.places[is_deep]))
    deep_rows = np.any(
        [np.nan_to_num(values_of(table, field)) != 0 for field in table.candidates("depth")], axis=0
    ).sum()
    if deep_names >= _MANY_NAMES and is_deep.sum() >= max(_MANY_ROWS, 0.5 * deep_rows):
        rows = is_deep
        choices = ["metal_loss", "manufacturing", "dent", "other"]
    elif could_be_weld.sum() >= max(_MANY_ROWS, 0.3 * len(table)):
        rows = could_be_weld
        choices = ["other", "weld"]
    else:
        return
    commonest = str(pd.Series(name.text.take(np.flatnonzero(rows)).strings()).mode()[0])
    problem = f"{rows.sum():,} of {len(table):,} rows have names that are not known ({name.listed(rows)})"
    answer = f'kinds to say what "{commonest}" is, and the others, or add them to a `vocabulary` file'
    raise table._ask(problem, ("kinds", commonest), answer, choices, table.candidates("kind"))
