"""The conda environment that jobs can run in."""

import os
from functools import cache
from pathlib import Path

import yaml

_WITHOUT_EXTRAS = "-base"
"""Ends conda-forge's name for a package without its optional parts."""


@cache
def pinned_versions(environment: Path) -> dict[str, str]:
    """By the name of the Python distribution."""
    entries = yaml.safe_load(environment.read_bytes())["dependencies"]
    pins = [pin for entry in entries for pin in (entry["pip"] if isinstance(entry, dict) else [entry])]
    pairs = [pin.split("==") for pin in pins if "==" in pin]
    return {name.removesuffix(_WITHOUT_EXTRAS): version for name, version in pairs}


def share_pitcast() -> None:
    """Lets a job's own Python import this pitcast. Snakemake does that for what is installed beside it, and no more."""
    folder = Path(__file__).parents[2]
    if not (folder / "snakemake").is_dir():
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(folder)]))
