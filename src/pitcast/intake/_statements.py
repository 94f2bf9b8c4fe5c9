"""What a sentence in a cell says: whether it reports a finished repair, and which of its words it denies.

A repair is believed only if every word round it is known to be harmless. A list of hedges could never be complete.
"""

import re
from dataclasses import dataclass

from pitcast.intake.vocabulary import Vocabulary, normalise

REPAIRS = ("cut_out", "sleeve", "wrap", "recoat", "repair")
"""The kinds that a text can name. Of several the first is taken; `repair` does not say which kind."""
_DESCRIPTIVE = frozenset(
    {*REPAIRS, "metal_loss", "cluster", "manufacturing", "dent", "crack", "gouge", "anomaly"}
    | {"weld", "girth_weld", "seam", "beside_weld", "beside_seam", "internal", "external", "mid_wall", "yes"}
)
"""Ideas that may stand beside a repair without casting doubt on it."""
_CLAUSE_END = re.compile(r"[;,:()\[\]|/\n]|\.(?=\s|$)|\s[-\u2013\u2014]+\s")
_SERIAL_NUMBER = re.compile(r"(?:\b(?:no|nr|n[°º])\.?|#|№)\s*#?\s*\d+\w*", re.IGNORECASE)
_YEAR = re.compile(r"(?<![\d#])(?:19[5-9]\d|20\d\d)(?!\d|[.,]\d+\s*(?:m|ft)\b|\s*(?:mm|m|ft|psi|kpa)\b)", re.IGNORECASE)
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "june",
    "july",
    "august",
    "september",
    "sept",
    "october",
    "november",
    "december",
]
_LONGEST_TEXT = 2000
"""Characters. A longer text is no plain report."""


@dataclass(frozen=True)
class Statement:
    repair: str | None
    """The repair that it plainly reports as finished."""
    year: int | None
    """The year that it gives for that."""
    is_doubtful: bool
    """Whether it speaks of work that earns no credit."""
    is_understood: bool
    """Whether any of its words bears on repairs."""


@dataclass(frozen=True)
class _Clause:
    repair: str | None
    year: int | None
    features: frozenset[str]
    says: frozenset[str]
    has_strange_word: bool

    @property
    def is_negated(self) -> bool:
        return "negation" in self.says

    @property
    def is_harmless(self) -> bool:
        is_hedged = bool(self.says & {"negation", "undone", "needed", "further"})
        return not (is_hedged or self.has_strange_word) and self.features <= _DESCRIPTIVE

    @property
    def denies_something_else(self) -> bool:
        """As "no cracking" and "no further repair required" do."""
        names_a_flaw = bool(self.features & {"crack", "dent", "gouge", "metal_loss", "anomaly"})
        return self.is_negated and (bool(self.says & {"needed", "further"}) or (names_a_flaw and not self.repair))

    @property
    def is_unfinished(self) -> bool:
        return bool(self.says & {"undone", "needed"}) and not self.denies_something_else


def read_statement(text: str, vocabulary: Vocabulary, is_action: bool, written_in: int | None = None) -> Statement:
    """`is_action` is for a column of what was done, where "sleeve" will do; in a comment it could be advice.

    Work that is dated after the year that the text was `written_in` had not been done then.
    """
    clauses = _clauses(text, vocabulary)
    is_plain_text = "?" not in text and len(text) <= _LONGEST_TEXT
    finished = []
    for place, clause in enumerate(clauses):
        year = clause.year or max((other.year or 0 for other in clauses if not other.repair), default=0) or None
        is_in_time = year is None or written_in is None or year <= written_in
        if clause.repair and is_plain_text and is_in_time and _is_finished(place, clauses, is_action):
            finished.append((REPAIRS.index(clause.repair), clause.repair, year))
    _, repair, year = min(finished, key=lambda each: each[0], default=(0, None, None))
    named = [clause for clause in clauses if clause.repair and not (is_action and clause.is_negated)]
    is_put_off = is_action and any(clause.is_unfinished for clause in clauses)
    is_understood = any(
        clause.repair or clause.features & {"doubt", "none"} or clause.says - {"harmless", "link"} for clause in clauses
    )
    return Statement(repair, year, len(finished) < len(named) or is_put_off, is_understood or "?" in text)


def _is_finished(place: int, clauses: list[_Clause], is_action: bool) -> bool:
    clause = clauses[place]
    others = clauses[:place] + clauses[place + 1 :]
    remarks = [other for other in others if not other.repair and not other.denies_something_else]
    if not clause.is_harmless or any(_takes_back(other, clause) for other in others):
        return False
    # "To be excavated, sleeved, recoated": a hedge holds for what follows it.
    if any(earlier.is_unfinished for earlier in clauses[:place]):
        return False
    says_done = any("done" in each.says or "yes" in each.features for each in (clause, *remarks))
    # Vendors mark recoated pipe with the bare word, and a recoat adds no strength.
    may_be_bare = is_action or clause.repair == "recoat"
    return (says_done or may_be_bare) and all(remark.is_harmless for remark in remarks)


def _takes_back(other: _Clause, clause: _Clause) -> bool:
    if other.denies_something_else or other.repair not in (None, "repair", clause.repair):
        return False
    if other.repair == "repair" and clause.repair == "recoat":  # "No repair - recoat"
        return False
    return other.is_negated or other.is_unfinished or (other.repair == clause.repair and not other.is_harmless)


def _clauses(text: str, vocabulary: Vocabulary) -> list[_Clause]:
    unnumbered = _SERIAL_NUMBER.sub(" ", text[:_LONGEST_TEXT])
    whole_dates = re.sub(r"(?<=\d)[/:](?=\d)", "-", unnumbered)
    return [_clause(part, vocabulary) for part in _CLAUSE_END.split(whole_dates) if normalise(part)]


def _clause(text: str, vocabulary: Vocabulary) -> _Clause:
    words = " ".join(word for word in normalise(text).split() if word != "%")
    spoken = vocabulary._statements._phrases(words)
    says = frozenset(idea for _, ideas in spoken for idea in ideas)
    # What follows "by" or "see" is a name or a reference, which cannot be known.
    cited_from = next((place for place, (_, ideas) in enumerate(spoken) if "citing" in ideas), len(spoken))
    cited = [phrase for phrase, _ in spoken[cited_from:]]
    if cited[:1] == ["by"] and _is_a_time(" ".join(cited[1:2]), vocabulary):  # "by June" is a deadline
        says |= {"undone"}
    unknown = {phrase for phrase, ideas in spoken[:cited_from] if not ideas}
    named = vocabulary.features._phrases(words)
    unknown &= {phrase for phrase, ideas in named if not ideas}
    strange = [word for word in unknown if not re.fullmatch(r"[a-z]{0,3}\d+(?:st|nd|rd|th|mm|m|ft|in|[a-z])?", word)]
    features = frozenset(idea for _, ideas in named for idea in ideas)
    return _Clause(
        repair=_kind_of_repair(features, says),
        year=latest_year(text),
        features=features,
        says=says,
        has_strange_word=not all(_is_a_time(word, vocabulary) for word in strange),
    )


def _is_a_time(word: str, vocabulary: Vocabulary) -> bool:
    is_month = word in _MONTHS or (len(word) == 3 and bool(vocabulary.months.read(word).ideas))
    return is_month or word in ("end", "the") or bool(re.fullmatch(r"q?\d+", word))


def _kind_of_repair(features: frozenset[str], says: frozenset[str]) -> str | None:
    """Coatings are replaced, repaired and wrapped too, and that adds no strength."""
    kind = next((each for each in REPAIRS if each in features), None)
    if kind in ("cut_out", "repair") and "coating" in says:
        return "recoat"
    if kind == "wrap" and says & {"coating", "tape"} and "composite" not in says:
        return "recoat"
    if kind == "sleeve" and "tape" in says:
        return "recoat"
    return "recoat" if kind is None and {"coating", "done"} <= says else kind


def kind_of_zone(text: str, named: str, vocabulary: Vocabulary) -> str:
    """Of a stretch that a listing marks as repaired. A repair marker shows only that the pipe was dug up and coated."""
    whole = _clause(text, vocabulary)
    if named == "repair" and "marker" in whole.features:
        return "recoat"
    return _kind_of_repair(frozenset({named}), whole.says) or named


def latest_year(text: str) -> int | None:
    return max((int(year) for year in _YEAR.findall(_SERIAL_NUMBER.sub(" ", text))), default=None)


def is_done(status: str, vocabulary: Vocabulary) -> bool:
    """Whether a cell of a status column plainly says that the work is finished. A date alone does."""
    clauses = _clauses(status, vocabulary)
    says_so = any("done" in each.says or "yes" in each.features or each.year for each in clauses)
    return says_so and "?" not in status and all(each.is_harmless or each.denies_something_else for each in clauses)


def puts_off(remark: str, repair: str, vocabulary: Vocabulary) -> bool:
    """Whether a header, or another cell of its row, says that this repair is not finished."""
    for clause in _clauses(remark, vocabulary):
        is_of_this_work = clause.repair in (None, "repair", repair) or repair == "repair"
        is_denied = clause.is_negated and "done" in clause.says and not clause.denies_something_else
        if is_of_this_work and (clause.is_unfinished or is_denied):
            return True
    return False


def denied_ideas(text: str, vocabulary: Vocabulary) -> frozenset[str]:
    """The features that a text names only to deny them, as in "no cracking or dent"."""
    denied: set[str] = set()
    affirmed: set[str] = set()
    for part in _CLAUSE_END.split(text):
        is_denying = False
        has_denied = False
        for phrase, ideas in vocabulary.features._phrases(part):
            says = set(vocabulary._statements.read(phrase).ideas)
            if "negation" in says:
                is_denying = True
                has_denied = False
            elif is_denying and "alternative" in says:
                has_denied = False
            elif is_denying and ideas and not has_denied:
                denied.update(ideas)
                has_denied = not set(ideas) <= {"internal", "external"}
            elif ideas or "link" not in says:
                is_denying = False
                affirmed.update(ideas)
    return frozenset(denied - affirmed)
