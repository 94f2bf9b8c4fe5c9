"""Turns a header or a feature name into the ideas that its words stand for, by `vocabulary.yaml`."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pitcast.errors import InputError
from pitcast.study._yaml import read_own_yaml
from pitcast.study.load import read_yaml

_SIGNS = {"%": " % ", "°": " deg ", "#": " no ", "+": " plus ", "±": " tolerance ", "Ø": " diameter ", "№": " no "}
_KM_AND_M = re.compile(r"\bkm ?\+ ?m\b", re.IGNORECASE)
_EXTENDABLE = ("header_words", "feature_words", "statement_words", "units")
_REPAIR_IDEAS = ("cut_out", "sleeve", "wrap", "recoat", "repair")
_OFTEN_MISSPELT = (
    *("length", "width", "depth", "distance", "thickness", "orientation", "odometer", "joint", "remaining", "nominal"),
    *("feature", "anomaly", "description", "elevation", "chainage", "surface", "tolerance", "number", "upstream"),
)


def normalise(text: str) -> str:
    """Lower-case words without accents or punctuation."""
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])",
        " ",
        _KM_AND_M.sub("km", text).replace("1/1000 in", "mils").replace("+/-", "±").replace("_x000D_", " "),
    )
    plain = unicodedata.normalize("NFKD", spaced.translate(str.maketrans(_SIGNS))).casefold()
    return " ".join(re.findall(r"[^\W_]+|%", "".join(sign for sign in plain if not unicodedata.combining(sign))))


@dataclass(frozen=True)
class Wording:
    ideas: tuple[str, ...]
    """In the order of their words."""
    unknown: tuple[str, ...]


class Lexicon:
    def __init__(self, phrases_by_idea: Mapping[str, Iterable[str]], often_misspelt: Iterable[str] = ()) -> None:
        """A word is also known if it is one of `often_misspelt` cut short, without vowels, or with one slip."""
        self._often_misspelt = tuple(often_misspelt)
        self._whole: dict[str, list[str]] = defaultdict(list)
        self._stems: dict[str, list[str]] = defaultdict(list)
        for idea, phrases in phrases_by_idea.items():
            for phrase in phrases:
                (self._stems if phrase.endswith("*") else self._whole)[normalise(phrase)].append(idea)
        self._longest = max(phrase.count(" ") + 1 for phrase in self._whole)
        self._lookup = cache(self._lookup_once)

    def read(self, text: str) -> Wording:
        phrases = self._phrases(text[:300])
        ideas = tuple(idea for _, found in phrases for idea in found)
        return Wording(ideas, tuple(phrase for phrase, found in phrases if not found))

    def _phrases(self, text: str) -> list[tuple[str, list[str]]]:
        """Each phrase with its ideas, in order. An unknown word is a phrase with none."""
        words = normalise(text).split()
        phrases = []
        while words:
            for count in range(min(self._longest, len(words)), 0, -1):
                if found := self._lookup(" ".join(words[:count])):
                    break
            phrases.append((" ".join(words[:count]), found or self._split(words[0]) or self._respelt(words[0])))
            words = words[count:]
        return phrases

    def _lookup_once(self, phrase: str) -> list[str]:
        stems = (phrase[:end] for end in range(len(phrase), phrase.rfind(" ") + 1, -1))
        stem = next((stem for stem in stems if stem in self._stems), None)
        if phrase in self._whole or stem is None:
            return self._whole.get(phrase, [])
        # What follows a stem may be a word of its own, as in Korrosionscluster.
        endings = (phrase[start:] for start in range(len(stem), len(phrase) - 3))
        return self._stems[stem] + next((self._whole[ending] for ending in endings if ending in self._whole), [])

    def _respelt(self, word: str) -> list[str]:
        meant = [known for known in self._often_misspelt if _could_be(word, known)]
        return self._whole[meant[0]] if len(meant) == 1 else []

    def _split(self, compound: str) -> list[str]:
        """Parts must be long enough to be no accident, but for a short ending such as -nr."""
        for cut in range(min(len(compound), 40) - 2, 2, -1):
            rest = compound[cut:]
            if (head := self._whole.get(compound[:cut])) and (len(rest) > 2 or rest in ("nr", "no", "id", "mm")):
                linked = self._lookup(rest[1:]) if rest[0] in "sn" and len(rest) > 4 else []  # German joining letters
                if tail := self._lookup(rest) or linked or self._split(rest):
                    return head + tail
        return []


def _could_be(word: str, known: str) -> bool:
    if len(word) < 4 or word[0] != known[0]:
        return False
    without_vowels = re.sub("[aeiou]", r"\g<0>?", known)
    swapped = {known[:at] + known[at + 1] + known[at] + known[at + 2 :] for at in range(1, len(known) - 1)}
    dropped = {known[:at] + known[at + 1 :] for at in range(len(known))}
    return known.startswith(word) or bool(re.fullmatch(without_vowels, word)) or word in swapped | dropped


class Vocabulary:
    def __init__(self, content: Mapping[str, Any]) -> None:
        units = {f"unit {unit}": spellings for unit, spellings in content["units"].items()}
        self.headers = Lexicon(content["header_words"] | units, _OFTEN_MISSPELT)
        self.units = Lexicon(content["units"])
        self.features = Lexicon(content["feature_words"])
        self._statements = Lexicon(content.get("statement_words") or _built_in()["statement_words"])
        self.months = Lexicon({str(number): names for number, names in enumerate(content["months"], 1)})
        self.meanings: dict[str, dict[str, Any]] = content["meanings"]
        self.blanks: list[str] = content["blanks"]
        self._content = content

    def for_readings(self, kind: str) -> "Vocabulary":
        """The vocabulary of a `circuit`'s, a `sensor`'s or a `fleet`'s sheet."""
        own = read_yaml(Path(__file__).with_name("readings.yaml"))
        words = _laid_over(self._content["header_words"], own["header_words"])
        return Vocabulary(
            {**self._content, "header_words": words, "meanings": own[kind], "blanks": self.blanks + own["blanks"]}
        )

    def unit_named(self, text: str) -> str | None:
        """The unit that a cell's suffix, a cell of a row of units or a study's hint names."""
        text = {'"': "in", "''": "in", "'": "ft", "º": "deg"}.get(text.strip(" []()"), text)
        wording = self.units.read(text)
        is_a_share = bool({"%", "fraction"} & set(wording.ideas))  # "% WT" is a unit, and "WT (mm)" a header
        is_unit = wording.ideas and set(wording.unknown) <= ({"wt", "t", "wall", "of", "nwt"} if is_a_share else set())
        return wording.ideas[-1] if is_unit else None


@cache
def _built_in() -> dict[str, Any]:
    return read_own_yaml(Path(__file__).with_name("vocabulary.yaml"))


@cache
def _standard() -> Vocabulary:
    return Vocabulary(_built_in())


def load_vocabulary(extension: Path | str | None = None) -> Vocabulary:
    """The built-in vocabulary, with the user's words added. A word that the user places loses its built-in sense."""
    if extension is None:
        return _standard()
    content, extension = dict(_built_in()), Path(extension)
    for part, additions in read_yaml(extension).items():
        _require_known(extension, part, _EXTENDABLE)
        if not isinstance(additions, dict):
            raise InputError(f"{extension}: {part} needs ideas under it, each with a list of words.")
        for idea, words in additions.items():
            _require_known(extension, idea, content[part])
            if not isinstance(words, list) or not all(isinstance(word, str) and normalise(word) for word in words):
                raise InputError(f"{extension}: {part}.{idea} needs a list of words, like [first, second].")
        content[part] = _laid_over(content[part], additions)
        if part == "feature_words":  # a user's own word for a repair reports a finished one
            own_words = [word for idea in _REPAIR_IDEAS for word in additions.get(idea, [])]
            content["statement_words"] = _laid_over(content["statement_words"], {"done": own_words})
    return Vocabulary(content)


def _laid_over(known: dict[str, list[str]], additions: dict[str, list[str]]) -> dict[str, list[str]]:
    placed = {normalise(word) for words in additions.values() for word in words}
    return {
        idea: [word for word in known.get(idea, []) if normalise(word) not in placed] + additions.get(idea, [])
        for idea in known | additions
    }


def _require_known(path: Path, key: str, known: Iterable[str]) -> None:
    if key not in known:
        choices = difflib.get_close_matches(str(key), list(known), n=1) or known
        raise InputError(f'{path}: unknown key "{key}". Use {" or ".join(choices)}.')
