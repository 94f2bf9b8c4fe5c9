"""Reads a study file."""

import codecs
import difflib
from collections.abc import Iterator, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any, ClassVar

import yaml

from pitcast.errors import InputError
from pitcast.study.parsing import parse_study
from pitcast.study.settings import Study
from pitcast.study.sweep import scenarios_of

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
        if "double-quoted" in str(error) and "escape" in problem:
            raise InputError(
                f"{place}: a backslash in double quotes. Use single quotes, none, or / instead."
            ) from error
        raise InputError(f"{place}: {problem}. Check the keys, the indentation (spaces only) and quotes.") from error
    if not isinstance(content, dict):
        raise InputError(f"{path}: holds no keys. See `pitcast init` for a study to start from.")
    return content


def load_study(path: Path, overrides: Mapping[str, Any] | None = None, tolerant: bool = False) -> Study:
    """The study, checked as far as it can be without opening the files that it names.

    `tolerant` lets a line's file be missing, as long as another line has all of its own.
    """
    study = parse_study({**read_yaml(path), **(overrides or {})}, str(path))
    missing = missing_files(study, path)
    if missing and (not tolerant or "" in missing or len(missing) == len(study.subjects)):
        raise InputError("\n".join(missing.values()))
    results = path.parent / study.output
    if results.is_file():
        raise InputError(f'{path}: output: "{study.output}" is a file. Name a folder.')
    for _, key, file in input_files(study):
        found = (path.parent / file).resolve()
        if found.name == "field_form.xlsx" and found.parents[1] == results.resolve():
            raise InputError(f"{path}: {key}: each run writes this form afresh. Name a copy that is outside {results}.")
    return study


def missing_files(study: Study, path: Path) -> dict[str, str]:
    """A message for each line that names a file that is not there, in any scenario; under "" the study's own."""
    missing: dict[str, str] = {}
    for each in (study, *(scenario.study for scenario in scenarios_of(study, str(path)))):
        for name, key, file in input_files(each):
            if not (found := path.parent / file).is_file():
                beside = [other.name for other in found.parent.iterdir()] if found.parent.is_dir() else []
                nearest = difflib.get_close_matches(found.name, beside, n=1, cutoff=0.8)
                remedy = f'Did you mean "{nearest[0]}"?' if nearest else "Paths are relative to the study file."
                if PureWindowsPath(file).drive and not Path(file).drive:
                    remedy = "That is a path of Windows. Under WSL, C:/data is /mnt/c/data; a relative path suits both."
                missing.setdefault(name, f'{path}: {key}: there is no file "{file}". {remedy}')
    return missing


def input_files(study: Study) -> Iterator[tuple[str, str, str]]:
    """Each file that the study names, after its line ("" for none) and the key that names it."""
    if study.vocabulary:
        yield "", "vocabulary", study.vocabulary
    for name, line in study.lines.items():
        for run_name, run in line.runs.items():
            yield name, f"lines.{name}.runs.{run_name}.file", run.file
        for key, source in line.records.items():
            yield name, f"lines.{name}.{key}", source.file
        for sensor in line.sensors:
            yield name, f"lines.{name}.sensors.{sensor.label}.file", sensor.file
    for name, circuit in study.circuits.items():
        yield name, f"circuits.{name}.readings", circuit.readings.file
    for name, fleet in study.fleets.items():
        yield name, f"fleets.{name}.surveys", fleet.surveys.file
