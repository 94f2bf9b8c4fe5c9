"""The record of how a study's results were made."""

import platform
import re
from collections.abc import Iterable
from importlib.metadata import requires
from pathlib import Path
from typing import Any

from pitcast import FORMAT_VERSION, __version__
from pitcast.jobs._made_from import installed_version
from pitcast.jobs.fingerprints import checksum
from pitcast.study.load import input_files
from pitcast.study.settings import Study


def input_checksums(studies: Iterable[Study]) -> dict[str, str]:
    return {file: checksum(Path(file)) for study in studies for *_, file in input_files(study) if Path(file).is_file()}


def provenance(settings: dict[str, Any], checksums: dict[str, str], seeds: dict[str, int]) -> dict[str, Any]:
    needed = [re.split(r"[^\w-]", line)[0] for line in requires("pitcast") or () if "extra ==" not in line]
    packages = {"pitcast": __version__, "python": platform.python_version()} | {
        name: installed_version(name) for name in needed
    }
    return {
        "format_version": FORMAT_VERSION,
        "inputs": {file: {"sha256": checksum} for file, checksum in checksums.items()},
        "settings": settings,
        "packages": packages,
        "seeds": seeds,
    }
