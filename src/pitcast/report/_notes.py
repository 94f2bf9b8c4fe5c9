"""Sorts the warnings and assumptions by what they are about, and puts those of one cause together."""

import re
from dataclasses import dataclass

import pandas as pd

_TOPICS = {
    "The study against its listings": ("check",),
    "The plan": ("plan_digs",),
    "Probabilities": ("estimate_reliability",),
    "Growth": ("fit_line_growth", "fit_growth", "follow_sensor"),
    "The tools' errors": ("calibrate_tools", "classify_anomalies"),
    "Matches, repairs and coverage": ("match_run", "link_defects", "divide_line"),
    "Pipe and burst pressures": ("register_defects", "assess_register", "assess_anomalies"),
    "The models": ("assess_circuit", "assess_fleet"),
    "The files": ("read_listing", "read_records", "read_readings"),
}
"""With the steps that speak of each. Those that bear most directly on the plan come first."""
_TOPIC_OF_STEP = {step: topic for topic, steps in _TOPICS.items() for step in steps}
_OTHER = "Other"
_PLACE = re.compile(r'^(?:.*?\b(?:rows?|columns?|sheet) [\d"A-Z]|Joint |Run ").*?: ')
"""As in 'north.xlsx, sheet "2015", rows 4, 9 and 30 more: '."""
_BRACKETED_COUNTS = re.compile(r" \(\d[^)]*\)")
_PARTICULARS = re.compile(r'"[^"]*"|-?\d[\d,.]*')
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


@dataclass(frozen=True)
class Cause:
    gist: str
    """The first sentence of the first message, without its rows."""
    messages: list[str]


def by_cause(notes: pd.DataFrame) -> dict[str, list[Cause]]:
    """By topic. Every message is under just one cause."""
    steps = notes["step"] if "step" in notes else [""] * len(notes)
    topics: dict[str, dict[str, Cause]] = {topic: {} for topic in (*_TOPICS, _OTHER)}
    for step, message in zip(steps, notes["message"], strict=True):
        gist = _gist(message)
        causes = topics[_TOPIC_OF_STEP.get(step, _OTHER)]
        causes.setdefault(_PARTICULARS.sub("", gist), Cause(gist, [])).messages.append(message)
    return {topic: list(causes.values()) for topic, causes in topics.items() if causes}


def _gist(message: str) -> str:
    if place := _PLACE.match(message):
        things = "joints" if message.startswith("Joint") else "rows" if " row" in place[0] else "files"
        message = f"Some {things}: {message[place.end() :]}"
    return _BRACKETED_COUNTS.sub("", _SENTENCE_END.split(message)[0])
