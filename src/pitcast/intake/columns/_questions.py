"""What the reader asks when a file could be read in two ways, in a form that `check` and `init` can act on."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from pitcast.errors import InputError


class NoHeaderError(InputError):
    """The file is not of the kind that it was opened as."""


class Question(InputError):
    """`path` leads from `source_key`, which is the file's place in the study, to the key that answers it."""

    def __init__(
        self,
        message: str,
        source_key: str,
        path: Sequence[str],
        choices: Sequence[str] = (),
        samples: Sequence[str] = (),
        is_open: bool = False,
    ) -> None:
        self.message = message
        self.source_key = source_key
        self.path = tuple(path)
        self.choices = tuple(choices)
        self.samples = tuple(samples)
        self.is_open = is_open
        """Whether nothing points to any of the choices, so that what follows from one means little."""
        super().__init__("\n".join([message, *(f"    {line}" for line in (*self.samples, *self._answer_lines()))]))

    def _answer_lines(self) -> list[str]:
        answers = [self.yaml_for(choice) for choice in self.choices[: 1 if self.is_open else 4] or ["..."]]
        opening = "Answer like this" if self.is_open or len(answers) == 1 else "Answer with one of these"
        return [f"{opening}, under {self.source_key}:", *(f"  {answer}" for answer in answers)]

    def yaml_for(self, choice: str) -> str:
        text = quoted(choice)
        for key in reversed(self.path[1:]):
            text = f"{{{quoted(key)}: {text}}}"
        return f"{self.path[0]}: {text}"


def with_answer(keys: Mapping[str, Any], path: Sequence[str], answer: str | None) -> dict[str, Any]:
    inner = with_answer(keys.get(path[0]) or {}, path[1:], answer) if len(path) > 1 else answer
    return {**keys, path[0]: inner}


def quoted(text: str) -> str:
    """As YAML takes it for text."""
    is_plain = re.fullmatch(r"[\w./][\w./ -]*\w|[^\W\d]", text) and text.lower() != "null" and not text.isdigit()
    return text if is_plain else json.dumps(text, ensure_ascii=False)
