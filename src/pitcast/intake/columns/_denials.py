"""Which of the features that a text names it denies."""

import re
from itertools import zip_longest

from pitcast.intake.columns._statements import CLAUSE_END, REPAIRS
from pitcast.intake.columns.vocabulary import Vocabulary

_DENIED_AFTER = re.compile(
    r"\b(crack\w*|scc|dents?|gouges?)"
    r"(?:[ -]free\b|(?:\s*[:=-]\s*(?:no|none|nil)|\s+(?:not (?:found|present|seen|detected)|ruled out|excluded|absent))"
    r"(?=\s*(?:[;,)]|\.?$)))",
    re.IGNORECASE,
)
"""As on a dig's checklist: "SCC: none"."""
_WITHOUT = re.compile(r"\bw/o\b", re.IGNORECASE)


def denied_ideas(text: str, vocabulary: Vocabulary) -> frozenset[str]:
    """The features that a text names only to deny them, as in "no cracking or dent"."""
    denied: set[str] = set()
    affirmed: set[str] = set()
    for part in CLAUSE_END.split(_WITHOUT.sub("without", _DENIED_AFTER.sub(r", no \1,", text))):
        is_denying = False
        has_denied = False
        phrases = vocabulary.features._phrases(part)
        for (phrase, ideas), following in zip_longest(phrases, phrases[1:]):
            says = set(vocabulary._statements.read(phrase).ideas)
            if "negation" in says:
                is_denying = True
                has_denied = False
            elif is_denying and "alternative" in says:
                has_denied = False
            elif is_denying and ideas and not has_denied and not _only_qualifies(ideas, following, vocabulary):
                denied.update(ideas)
                has_denied = not set(ideas) <= {"internal", "external"}
            elif ideas or "link" not in says:
                is_denying = False
                affirmed.update(ideas)
    return frozenset(denied - affirmed)


def _only_qualifies(ideas: list[str], following: tuple[str, list[str]] | None, vocabulary: Vocabulary) -> bool:
    """ "No dent growth" denies the growth and not the dent."""
    if following is None or not {"dent", "seam", "weld"} & set(ideas):
        return False
    phrase, named = following
    says = vocabulary._statements.read(phrase).ideas
    is_a_small_word = not {"link", "alternative", "seen", "harmless", "negation"}.isdisjoint(says)
    return not is_a_small_word and (not named or not set(named).isdisjoint(REPAIRS))
