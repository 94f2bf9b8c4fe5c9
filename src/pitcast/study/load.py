"""Reads a study file, and turns whatever is wrong with it into one message."""

import codecs
import difflib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar

import yaml
from pydantic import ValidationError

from pitcast.errors import InputError
from pitcast.study.base import UnknownKeyError
from pitcast.study.settings import Study

MAX_YAML_BYTES = 2**22


class _TextLoader(yaml.SafeLoader):
    """Leaves scalars as text, so that a run named 2022.10 or a line named NO stays so, and refuses repeated keys."""

    yaml_implicit_resolvers: ClassVar = {
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key.value, str):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f'"{key.value}" is given twice', problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path, or write a study with `pitcast init`.")
    if path.stat().st_size > MAX_YAML_BYTES:
        raise InputError(f"{path}: too large for a YAML file of settings. Is it a listing? See `pitcast init`.")
    try:
        raw = path.read_bytes()
        text = raw.decode("utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
        content = yaml.load(text, _TextLoader)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check that you may read it.") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: not UTF-8 text. Save the YAML file as UTF-8.") from error
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", "not YAML")
        place = f"{path}, line {mark.line + 1}" if mark else str(path)
        raise InputError(f"{place}: {problem}. Check the keys, the indentation (spaces only) and quotes.") from error
    if not isinstance(content, dict):
        raise InputError(f"{path}: holds no keys. See `pitcast init` for a study to start from.")
    return content


def parse_study(content: Mapping[str, Any], origin: str = "study") -> Study:
    try:
        return Study.model_validate(content)
    except ValidationError as error:
        raise InputError("\n".join(f"{origin}: {_explain(problem)}" for problem in error.errors())) from None


def load_study(path: Path, overrides: Mapping[str, Any] | None = None) -> Study:
    """The study, checked as far as it can be without opening the files that it names."""
    study = parse_study({**read_yaml(path), **(overrides or {})}, str(path))
    for key, file in input_files(study):
        found = path.parent / file
        if not found.is_file():
            beside = [other.name for other in found.parent.iterdir()] if found.parent.is_dir() else []
            nearest = difflib.get_close_matches(found.name, beside, n=1, cutoff=0.8)
            remedy = f'Did you mean "{nearest[0]}"?' if nearest else "Paths are relative to the study file."
            raise InputError(f'{path}: {key}: there is no file "{file}". {remedy}')
    if (path.parent / study.output).is_file():
        raise InputError(f'{path}: output: "{study.output}" is a file. Name a folder.')
    return study


def input_files(study: Study) -> Iterator[tuple[str, str]]:
    """Each file that the study names, after the key that names it."""
    if study.vocabulary:
        yield "vocabulary", study.vocabulary
    for name, line in study.lines.items():
        for run_name, run in line.runs.items():
            yield f"lines.{name}.runs.{run_name}.file", run.file
        for key, source in line.records.items():
            yield f"lines.{name}.{key}", source.file


def _explain(problem: Any) -> str:
    path = [str(part) for part in problem["loc"] if part not in ("<list>", "<length>", "[key]")]
    cause = problem.get("ctx", {}).get("error")
    if isinstance(cause, UnknownKeyError):
        path.append(cause.key)
    if cause is not None:
        message = str(cause)
    elif problem["type"] == "missing":
        message = "is missing. Fill it in"
    elif problem["type"] in ("model_type", "dict_type"):
        message = "needs keys of its own, indented under it"
    else:
        message = f'{problem["msg"].replace("Input should", "should")}, but is "{problem["input"]}"'
    return f"{'.'.join(path)}: " * bool(path) + message + "." * (message[-1] not in ".?")
