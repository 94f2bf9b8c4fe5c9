"""`pitcast simulate`."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any

from pitcast.errors import InputError
from pitcast.simulate.files import STUDY_FILE, write_study
from pitcast.simulate.laws import LAWS
from pitcast.simulate.line import simulate_line
from pitcast.simulate.scenario import Scenario


def simulate_study(folder: Path, digs: int | None, **settings: Any) -> None:
    scenario = Scenario(**settings)
    if scenario.law not in LAWS:
        raise InputError(f'--law: "{scenario.law}" is not a growth law. Use one of {", ".join(LAWS)}.')
    taken = [path for pattern in ("*.yaml", "digs.csv", "run-*") for path in folder.glob(pattern)]
    is_ours = (folder / "truth" / "pits.csv").is_file() and list(folder.glob("*.yaml")) == [folder / STUDY_FILE]
    if taken and not is_ours:
        raise InputError(f"{taken[0]}: is in the way, and was not simulated. Name a new or empty folder.")
    if digs is not None:
        scenario = replace(scenario, tools=tuple(replace(tool, digs=digs) for tool in scenario.tools))
    study = write_study(simulate_line(scenario), folder)
    print(f"Wrote a simulated line, with its truth in {folder / 'truth'}.\nNext: pitcast run {shlex.quote(str(study))}")
