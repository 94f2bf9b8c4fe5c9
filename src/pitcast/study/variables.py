"""The random variables of reliability, each as a ratio to its nominal value."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from pitcast.study.base import Section, written


class Variable(Section):
    distribution: Literal["normal", "lognormal", "gumbel"] = Field(description="Gumbel is that of the largest value.")
    mean: float = Field(gt=0, le=10, description="Over the nominal value.")
    cov: float = Field(ge=0, le=1, description="Standard deviation over mean.")


def _usually(distribution: str, mean: float, cov: float) -> BeforeValidator:
    usual = {"distribution": distribution, "mean": mean, "cov": cov}

    def complete(given: Any) -> Any:
        return usual | {k: v for k, v in given.items() if v is not None} if isinstance(given, dict) else given

    return BeforeValidator(complete)


class Variables(Section):
    """The defaults are those of Al-Amin (2012, table 4.1), but for the model error, which is the sizing thesis's."""

    wall: Annotated[Variable, _usually("normal", 1.0, 0.015)] = Field(
        written({}), description="A joint's wall thickness."
    )
    yield_strength: Annotated[Variable, _usually("normal", 1.11, 0.034)] = Field(written({}), description="Over SMYS.")
    tensile_strength: Annotated[Variable, _usually("normal", 1.12, 0.03)] = Field(written({}), description="Over SMTS.")
    pressure: Annotated[Variable, _usually("gumbel", 1.02, 0.02)] = Field(
        written({}), description="The line's peak pressure."
    )
    model_error: Annotated[Variable, _usually("gumbel", 1.297, 0.258)] = Field(
        written({}), description="Tested over predicted burst pressure. A joint's defects share it."
    )
