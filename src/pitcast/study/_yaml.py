"""Reads a YAML file of settings."""

import codecs
from pathlib import Path
from typing import Any, ClassVar

import yaml

from pitcast.errors import InputError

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


def read_own_yaml(path: Path) -> dict[str, Any]:
    """One of pitcast's own files, which has only text and needs no checks. LibYAML reads it ten times as fast."""
    return yaml.load(path.read_bytes(), getattr(yaml, "CBaseLoader", yaml.BaseLoader))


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
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", "not YAML")
        place = f"{path}, line {mark.line + 1}" if mark else str(path)
        if "double-quoted" in str(error) and "escape" in problem:
            raise InputError(
                f"{place}: a backslash in double quotes. Use single quotes, none, or / instead."
            ) from error
        raise InputError(f"{place}: {problem}. Check the keys, the indentation (spaces only) and quotes.") from error
    if not isinstance(content, dict):
        raise InputError(f"{path}: holds no keys. See `pitcast init` for a study to start from.")
    return content
