"""Names of lines, runs and segments as names of files, and back."""

import json
import re
from hashlib import sha256
from pathlib import Path
from typing import Any
from urllib.parse import unquote

_UNSAFE = re.compile(r"""[\x00-\x1f\x7f/\\:*?"<>|{}%$`',=]|^[. ~]|[. ]$""")
_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\..*)?", re.IGNORECASE)
"""Windows keeps these names for devices, with any ending."""
SCENARIOS = "scenarios"
EVENTS = Path(".snakemake") / "pitcast.events.jsonl"
"""Where Snakemake tells `pitcast run` how it is getting on."""
_TAKEN = ("report.html", "provenance.json", "sweep.parquet", "sweep_digs.parquet", "readme.md", SCENARIOS)


def file_name(name: str) -> str:
    """The name itself, but for characters that a file system, a shell or Snakemake would act on."""
    safe = _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", name)
    return f"%{ord(safe[0]):02X}{safe[1:]}" if safe.casefold() in _TAKEN or _DEVICE.fullmatch(safe) else safe


def given_name(file: str) -> str:
    return unquote(file)


def _split_folder(folder: str) -> tuple[str, str]:
    """A line's folder under the results, as its scenario's part ("" if none) and its own. Either slash parts them."""
    scenario, slash, own = folder.replace("\\", "/").rpartition("/")
    return scenario + slash, own


def scenario_folder(changes: dict[str, Any]) -> str:
    """It goes by what the scenario changes, so that its results outlive a new name or a new neighbour."""
    return f"{SCENARIOS}/{sha256(json.dumps(changes, sort_keys=True).encode()).hexdigest()[:10]}/"
