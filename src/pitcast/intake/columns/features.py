"""What each record is: its kind, the surface that it is on, and what it says of repairs."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pitcast import notes
from pitcast.arrays import Flags, Floats
from pitcast.intake.columns._denials import denied_ideas
from pitcast.intake.columns._statements import (
    kind_of_zone,
    latest_year,
    names_a_repair_all_round,
    puts_off,
    read_statement,
)
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import Vocabulary
from pitcast.intake.files.cells import Column
from pitcast.intake.readers._actions import actions_of

_REPAIRS = ("cut_out", "wrap", "sleeve", "recoat", "repair")
_ANOMALIES = ("manufacturing", "dent", "crack", "gouge", "cluster", "metal_loss")
_FITTINGS = ("valve", "tee", "tap", "bend", "flange", "casing", "marker", "fitting")
_SURFACES = ("mid_wall", "internal", "external")
_SAID = {"dent": "said_in_dent", "seam": "said_on_seam", "weld": "said_on_girth_weld", "crack": "said_cracked"}
"""The column for each thing that a vendor can say an anomaly is in, on or with."""


@dataclass(frozen=True)
class Ideas:
    """The ideas in a column's texts, held once for each different text."""

    sets: list[frozenset[str]]
    places: np.ndarray

    @classmethod
    def of(cls, column: Column, table: Table) -> "Ideas":
        # Numbers tell nothing here, and would make every comment of a long listing different.
        encoded = column.text.dictionary_encode()
        texts, places = Column(pc.replace_substring_regex(encoded.dictionary, r"[\d.,]*\d", " ")).distinct
        sets = [_affirmed(text, table.vocabulary) for text in texts]
        return cls(sets, places[encoded.indices.to_numpy()])

    def __or__(self, other: "Ideas") -> "Ideas":
        places, pairs = pd.factorize(self.places.astype(np.int64) * len(other.sets) + other.places)
        return Ideas(
            [self.sets[pair // len(other.sets)] | other.sets[pair % len(other.sets)] for pair in pairs], places
        )

    def has(self, *wanted: str) -> Flags:
        return np.array([not ideas.isdisjoint(wanted) for ideas in self.sets], dtype=bool)[self.places]

    def first(self, wanted: tuple[str, ...]) -> "Labels":
        found = [next((idea for idea in wanted if idea in ideas), "") for ideas in self.sets]
        return Labels.of(found, self.places)


def _affirmed(text: str, vocabulary: Vocabulary) -> frozenset[str]:
    """Its ideas. A flaw that it denies, such as the dent of "no dent", stands as "no dent"."""
    ideas = frozenset(vocabulary.features.read(text).ideas) | ({"doubt"} if "?" in text else set())
    if "doubt" not in ideas:
        return ideas
    denied = denied_ideas(text, vocabulary) & {*_ANOMALIES, "seam"}
    return (ideas - denied) | {f"no {idea}" for idea in denied}


class Labels:
    """One of a few words for each record, held as small integers so that long listings stay quick."""

    WORDS = ("", "weld", "weld_anomaly", "anomaly", "other", "repair_start", "repair_end", "seam")
    WORDS += _REPAIRS + _ANOMALIES + _FITTINGS + _SURFACES  # type: ignore[assignment]

    def __init__(self, codes: np.ndarray) -> None:
        self.codes = codes

    @classmethod
    def of(cls, words: list[str], places: np.ndarray) -> "Labels":
        return cls(np.array([cls.WORDS.index(word) for word in words], dtype=np.int8)[places])

    def among(self, *words: str) -> Flags:
        return np.array([word in words for word in self.WORDS])[self.codes]

    def put(self, where: Flags, value: "str | Labels") -> None:
        self.codes[where] = self.WORDS.index(value) if isinstance(value, str) else value.codes[where]

    def strings(self) -> pd.api.extensions.ExtensionArray:
        return pd.array(pa.array([word or None for word in self.WORDS]).take(self.codes), dtype="str")


def _kind(ideas: frozenset[str]) -> str:
    # Metal loss stays metal loss whatever it is in or beside. Only a firm word makes it the mill's, which never grows.
    if "metal_loss" in ideas and ("manufacturing" not in ideas or ideas & {"doubt", "corroding"}):
        return "cluster" if "cluster" in ideas else "metal_loss"
    if anomaly := next((kind for kind in _ANOMALIES if kind in ideas), None):
        return anomaly
    if not ideas.isdisjoint(_REPAIRS) and "doubt" not in ideas:
        ends = ideas & {"start", "end"}
        if len(ends) == 1 or "weld" not in ideas:
            return f"repair_{next(iter(ends))}" if len(ends) == 1 else "repair"
    if "anomaly" in ideas:
        return "weld_anomaly" if ideas & {"weld", "seam"} else "anomaly"
    if "weld" in ideas and "seam" not in ideas:
        return "weld"
    return next((kind for kind in _FITTINGS if kind in ideas), "")


def _kinds(ideas: Ideas) -> Labels:
    return Labels.of([_kind(each) for each in ideas.sets], ideas.places)


def _joined(table: Table, fields: list[Field]) -> tuple[Column, Ideas]:
    columns = [table.text(field) for field in fields] or [table.text(None)]
    ideas, text = Ideas.of(columns[0], table), columns[0].shown
    for column in columns[1:]:
        ideas |= Ideas.of(column, table)
        text = pc.utf8_trim_whitespace(pc.binary_join_element_wise(text, column.shown, " "))
    return Column(text), ideas


def _kind_fields(table: Table) -> list[Field]:
    """The columns whose header says so or, failing those, one whose values are feature names."""
    for field in table.candidates("kind"):
        if not np.isnan(table.parsed_sample(field)).any():
            table.reassign(field, None)
    table.find_by_values("kind", lambda sample: _kinds(Ideas.of(sample, table)).among("weld", *_ANOMALIES), share=0.5)
    return sorted(table.candidates("kind"), key=lambda field: field.index)


def read_features(table: Table, has_depth: Flags, starts_joint: Flags) -> tuple[pd.DataFrame, Labels]:
    """The columns `kind`, `feature`, `surface`, `repair`, `repair_year`, `denies_repair`, `comment`, `touches` and
    those of `_SAID`; and the kinds again, as labels."""
    feature, named = _joined(table, _kind_fields(table))
    comment, remarked = _joined(table, sorted(table.candidates("comment"), key=lambda field: field.index))
    kind, by_comment = _kinds(named), _kinds(remarked)
    kind.put(~feature.filled & (~has_depth | by_comment.among(*_ANOMALIES)), by_comment)
    kind.put(kind.among("", "anomaly") & by_comment.among(*_ANOMALIES), by_comment)
    kind.put(kind.among("dent") & remarked.has("metal_loss"), "metal_loss")
    kind.put(kind.among("dent") & (named | remarked).has("gouge") & has_depth, "gouge")
    is_plain = ~kind.among("weld", "weld_anomaly", "repair_start", "repair_end", *_ANOMALIES) & ~has_depth
    kind.put(is_plain & by_comment.among("repair_start", "repair_end"), by_comment)
    kind.put(kind.among("") & ~feature.filled & ~has_depth & starts_joint, "weld")
    unsure = kind.among("", "anomaly", "weld") & has_depth
    if (strange := unsure & feature.filled).any():
        names = notes.listed(f'"{name}"' for name in feature.take(np.flatnonzero(strange)).distinct[0])
        notes.warn(
            f"{table.at(strange)}: {names} is no known name for an anomaly, but has a depth, so it is assessed as "
            "corrosion. If it is something else, say so in a `vocabulary` file."
        )
    kind.put(unsure, "metal_loss")
    kind.put(kind.among(""), "other")
    both = named | remarked
    repair, repair_year, denies_repair = _repairs(table, feature, comment, named, both, kind)
    said = _surroundings(table, both, kind)
    touches = Labels.of([""], np.zeros(len(table), dtype=int))
    for word in ("weld", "seam", "dent"):
        touches.put(said[_SAID[word]] & kind.among("metal_loss", "cluster"), word)
    columns = {
        "kind": kind.strings(),
        "feature": feature.strings(),
        "surface": _surfaces(table, both, kind.among(*_ANOMALIES)).strings(),
        "repair": repair.strings(),
        "repair_year": repair_year,
        "denies_repair": denies_repair,
        "comment": comment.strings(),
        "touches": touches.strings(),
    }
    return pd.DataFrame(columns | said), kind


def _surroundings(table: Table, both: Ideas, kind: Labels) -> dict[str, Flags]:
    """What the vendor says an anomaly is in, on or with. A hedge leaves the flag standing, and a denial is shown."""
    is_anomaly = kind.among("weld_anomaly", "anomaly", *_ANOMALIES)
    said = {column: is_anomaly & both.has(idea) for idea, column in _SAID.items()}
    said[_SAID["weld"]] &= ~both.has("seam") | both.has("girth_weld")
    is_metal_loss = kind.among("metal_loss", "cluster")
    doubts = {
        "said not to be in a dent or on the seam, so the rules for those are not applied": both.has(
            "no dent", "no seam"
        ),
        "said to be near the seam and not on it, so the seam's rules are not applied": both.has("beside_seam")
        & ~both.has("seam"),
        "a dent is mentioned with a hedge or as a neighbour. The metal loss is taken to be in it": both.has("dent")
        & both.has("doubt"),
    }
    for doubt, applies in doubts.items():
        if (applies & is_metal_loss).any():
            notes.warn(f"{table.at(applies & is_metal_loss)}: {doubt}.")
    return said


def _repairs(
    table: Table, feature: Column, comment: Column, named: Ideas, both: Ideas, kind: Labels
) -> tuple[Labels, Floats, Flags]:
    """The repair that each record plainly reports, the year that it gives, and whether it denies one."""
    kind_named = named.first(_REPAIRS)
    kind_named.put(kind_named.among("", "repair"), both.first(_REPAIRS))
    is_zone = kind.among("repair", "repair_start", "repair_end")
    rows = np.flatnonzero(both.has(*_REPAIRS) & (is_zone | kind.among("weld_anomaly", "anomaly", *_ANOMALIES)))
    # A feature's name bears on the repair only where it speaks of one.
    names = pd.Series(feature.take(rows).strings()).where(named.has(*_REPAIRS)[rows], "")
    texts = pd.DataFrame(
        {
            "text": (names + "; " + pd.Series(comment.take(rows).strings())).str.strip("; "),
            "zone": pd.Series(Labels(kind_named.codes[rows]).strings()).where(is_zone[rows], ""),
        }
    )
    distinct = texts.drop_duplicates()
    reports = [_report(text, zone, table.vocabulary) for text, zone in distinct.itertuples(index=False)]
    found = texts.merge(distinct.join(pd.DataFrame(reports, distinct.index, ["repair", "year", "denies"])), how="left")
    repair = Labels.of([""], np.zeros(len(table), dtype=int))
    repair.codes[rows] = found["repair"].map(Labels.WORDS.index).to_numpy(int)
    year = np.full(len(table), np.nan)
    year[rows] = found["year"].to_numpy(float)
    denies = np.zeros(len(table), dtype=bool)
    denies[rows] = found["denies"].to_numpy(bool)
    is_unconfirmed = np.isin(np.arange(len(table)), rows) & repair.among("")
    doubts = {
        "the comment speaks of a repair but does not confirm one": is_unconfirmed & ~is_zone,
        "not plainly a finished repair that goes all round the pipe": is_unconfirmed & is_zone,
    }
    for doubt, applies in doubts.items():
        if applies.any():
            notes.warn(
                f"{table.at(applies)}: {doubt}, so it earns no credit. If it was made, list it in the line's `repairs` "
                "file."
            )
    return repair, year, denies


def _report(text: str, zone: str, vocabulary: Vocabulary) -> tuple[str, float, bool]:
    """A row for a repair's start or end is the tool's own sighting of it, so it stands unless its words deny it."""
    if not zone:
        statement = read_statement(text, vocabulary, is_action=False)
        return statement.repair or "", statement.year or np.nan, statement.denies_repair
    kind = kind_of_zone(text, zone, vocabulary)
    if puts_off(text, zone, vocabulary) or not (kind == "recoat" or names_a_repair_all_round(text, vocabulary)):
        return "", np.nan, False
    return kind, latest_year(text) or np.nan, False


def _surfaces(table: Table, ideas: Ideas, is_anomaly: Flags) -> Labels:
    surface = ideas.first(_SURFACES)
    surface.put(~is_anomaly | (ideas.has("internal") & ideas.has("external")), "")
    table.find_by_values("surface", lambda sample: Ideas.of(sample, table).first(_SURFACES).among(*_SURFACES))
    for field in table.candidates("surface")[:1]:
        asked: list[str] = [side for side in ("internal", "external") if side in field.ideas]

        def side(text: str, asked: list[str] = asked) -> str:
            said = set() if text.lower() in ("n/a", "n.a.", "n/d") else set(table.vocabulary.features.read(text).ideas)
            said |= {"1": {"yes"}, "0": {"none"}}.get(text, set())
            if len(asked) == 1 and said & {"yes", "none"} and not said & set(_SURFACES):
                return asked[0] if "yes" in said else ({"internal", "external"} - set(asked)).pop()
            if re.fullmatch("[IiEeAaOo]", text):
                return "internal" if text in "Ii" else "external"
            return next((name for name in _SURFACES if name in said), "")

        texts, places = table.text(field).distinct
        given = Labels.of([side(text) for text in texts], places)
        surface.put(~given.among(""), given)
    return surface


def _found_in_the_field(table: Table) -> pd.DataFrame:
    """What a dig's row says of its anomaly: the `surface` and the columns of `_SAID`."""
    _, ideas = _joined(table, [*table.candidates("kind"), *table.candidates("comment")])
    # "External coating in good condition" is not about the metal loss.
    speaks_of_loss = ideas.has("metal_loss", "anomaly")
    said = {column: ideas.has(idea) for idea, column in _SAID.items() if idea != "weld"}
    return pd.DataFrame({"surface": _surfaces(table, ideas, speaks_of_loss).strings(), **said})


def read_actions(table: Table, field: Field) -> pd.api.extensions.ExtensionArray:
    """What was done at a dig: `recoat`, `sleeve`, `wrap`, `cut_out`, `repair`, or nothing."""
    return actions_of(table, field, np.full(len(table), np.datetime64("NaT", "D")))["action"].array
