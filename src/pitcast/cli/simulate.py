"""`pitcast simulate`."""

import shlex
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from pitcast.errors import InputError
from pitcast.simulate._awkward import awkward_scenario
from pitcast.simulate.files import STUDY_FILE, write_study
from pitcast.simulate.laws import LAWS
from pitcast.simulate.line import simulate_line
from pitcast.simulate.plant import write_circuit, write_fleet
from pitcast.simulate.scenario import Scenario, dense_scenario, sensed_scenario

_LINES: dict[str, Callable[[], Scenario]] = {
    "line": Scenario,
    "dense": dense_scenario,
    "sensor": sensed_scenario,
    "awkward": awkward_scenario,
}
_READINGS = {"circuit": write_circuit, "fleet": write_fleet}
_WRITTEN = ("*.yaml", "digs.csv", "run-*", "probe.csv", "readings.csv", "wastage.csv")


def simulate_study(folder: Path, digs: int | None, kind: str = "line", **settings: Any) -> None:
    if kind not in _LINES | _READINGS:
        raise InputError(f'--kind: "{kind}" is not one of {", ".join(_LINES | _READINGS)}.')
    taken = [path for pattern in _WRITTEN for path in folder.glob(pattern)]
    is_ours = any(folder.glob("truth/*.csv")) and list(folder.glob("*.yaml")) == [folder / STUDY_FILE]
    if taken and not is_ours:
        raise InputError(f"{taken[0]}: is in the way, and was not simulated. Name a new or empty folder.")
    given = {name: value for name, value in settings.items() if value is not None}
    if kind in _READINGS:
        if digs is not None or given.keys() & {"pits", "joints", "law"}:
            raise InputError(f"--kind {kind} takes only --seed. Leave the other options out.")
        study = _READINGS[kind](folder, given.get("seed", 1))
    else:
        scenario = replace(_LINES[kind](), **given)
        if scenario.fast_share is not None and "law" in given:
            raise InputError(f"--kind {kind} has its own law of growth. Leave --law out.")
        if scenario.law not in LAWS:
            raise InputError(f'--law: "{scenario.law}" is not a growth law. Use one of {", ".join(LAWS)}.')
        if digs is not None:
            scenario = replace(scenario, tools=tuple(replace(tool, digs=digs) for tool in scenario.tools))
        study = write_study(simulate_line(scenario), folder)
    print(
        f"Wrote a simulated study, with its truth in {folder / 'truth'}.\nNext: pitcast run {shlex.quote(str(study))}"
    )
