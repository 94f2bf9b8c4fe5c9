"""The record of how a study's results were made."""

import platform
import re
from importlib.metadata import requires, version
from typing import Any

from pitcast import __version__
from pitcast.tables import FORMAT_VERSION


def provenance(settings: dict[str, Any], checksums: dict[str, str], seeds: dict[str, int]) -> dict[str, Any]:
    needed = [re.split(r"[^\w-]", line)[0] for line in requires("pitcast") or () if "extra ==" not in line]
    packages = {"pitcast": __version__, "python": platform.python_version()} | {name: version(name) for name in needed}
    return {
        "format_version": FORMAT_VERSION,
        "inputs": {file: {"sha256": checksum} for file, checksum in checksums.items()},
        "settings": settings,
        "packages": packages,
        "seeds": seeds,
    }
