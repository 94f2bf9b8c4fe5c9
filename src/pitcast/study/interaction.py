"""Interaction rules, named by the gap up to which two anomalies count as one."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from pitcast.study.quantities import parse_quantity


@dataclass(frozen=True)
class Gap:
    """A distance of mm + walls x t + shells x sqrt(D t)."""

    mm: float = 0.0
    walls: float = 0.0
    shells: float = 0.0

    def in_mm(self, diameter_mm: float, wall_mm: Any) -> Any:
        return self.mm + self.walls * wall_mm + self.shells * (diameter_mm * wall_mm) ** 0.5


@dataclass(frozen=True)
class InteractionRule:
    name: str
    axial: Gap
    circumferential: Gap


def interaction_rule(name: Any) -> InteractionRule:
    """'6t', '1 in x 6t' (axial x circumferential) or 'dnv'."""
    if isinstance(name, InteractionRule):
        return name
    text = str(name).strip()
    if text.lower() == "dnv":
        # DNV-RP-F101: 2 sqrt(D t) along the pipe, and 360 sqrt(t / D) degrees round it.
        return InteractionRule("dnv", Gap(shells=2.0), Gap(shells=math.pi))
    parts = re.split(r"\s*[xX\u00d7]\s*", text)
    try:
        if len(parts) > 2:
            raise ValueError(text)
        return InteractionRule(text, _gap(parts[0]), _gap(parts[-1]))
    except ValueError as error:
        raise ValueError(f'"{text}" is not an interaction rule. Write it like 6t, 3t, 1 in x 6t or dnv') from error


def _gap(text: str) -> Gap:
    walls = re.fullmatch(r"(\d\d?(?:\.\d+)?) ?t", text)
    gap = Gap(walls=float(walls[1])) if walls else Gap(mm=float(parse_quantity(text, "mm", "1 in")))
    if not 0 <= gap.mm <= 1000:
        raise ValueError(text)
    return gap


Interaction = Annotated[
    InteractionRule,
    PlainValidator(interaction_rule),
    PlainSerializer(lambda rule: rule.name, return_type=str),
    WithJsonSchema({"type": "string", "examples": ["6t", "1 in x 6t", "dnv"]}),
]
