"""Deterministic dig criteria. The presets are a subset of 49 CFR 192.714 (gas) and 195.452(h) (liquids)."""

from typing import Self

from pydantic import Field, model_validator

from pitcast.study.base import Section


class Criterion(Section):
    """An anomaly meets it if it meets every condition that is given."""

    within_days: int = Field(ge=0, le=36500, description="After the newest run; 0 is immediate.")
    depth_over: float | None = Field(None, ge=0, le=1, description="A share of the wall, such as 0.8.")
    burst_at_most: float | None = Field(None, gt=0, description="A multiple of the MAOP.")
    safe_at_most: float | None = Field(None, gt=0, description="Safe pressure, as a multiple of the MAOP.")
    general: bool = Field(False, description="Only general corrosion: three walls long and wide, or more.")

    @model_validator(mode="after")
    def _has_a_condition(self) -> Self:
        if self.depth_over is None and self.burst_at_most is None and self.safe_at_most is None:
            raise ValueError("needs depth_over, burst_at_most or safe_at_most")
        return self


def preset(product: str, location_class: int) -> list[Criterion]:
    rules: list[dict[str, float]] = [{"within_days": 0, "depth_over": 0.8}]
    if product == "liquid":
        rules += [{"within_days": 0, "burst_at_most": 1.0}, {"within_days": 180, "safe_at_most": 1.0}]
        rules += [{"within_days": 180, "depth_over": 0.5, "general": True}]
    else:
        rules += [{"within_days": 0, "burst_at_most": 1.1}]
        if location_class > 1:
            rules += [{"within_days": 730, "burst_at_most": 1.39 if location_class == 2 else 1.5}]
    return [Criterion.model_validate(rule) for rule in rules]
