"""Numbers as an engineer would write them."""

import math

import pandas as pd

_ROUND_ODDS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10)
"""Steps of about a fifth. No probability here is known more closely than that."""
_LEAST_AS_PERCENT = 0.095
_NEAR_CERTAIN = 0.995
_CLEARLY_OVER = 1.15
"""Times the target. Nearer than that, the rounded figure could seem to be the target or under it."""
_FAINTEST = 1e-6
"""Below this a model's tails decide the figure, and not the data."""


def chance(probability: float) -> str:
    """0.48 is "48%", and 0.00939 is "1 in 100"."""
    if pd.isna(probability):
        return ""
    if probability >= _NEAR_CERTAIN:
        return "over 99%"
    if probability >= _LEAST_AS_PERCENT:
        return f"{probability:.0%}"
    if probability < _FAINTEST:
        return "under 1 in a million"
    odds = 1 / probability
    decade = 10 ** math.floor(math.log10(odds))
    step = min(_ROUND_ODDS, key=lambda each: abs(math.log(each * decade / odds)))
    return f"1 in {step * decade:,.0f}"


def against_target(probability: float, target: float) -> str:
    """Of a probability that is over its target, which is given as it was set."""
    stated = f"{100 * target:.3g}%" if target >= _LEAST_AS_PERCENT else f"1 in {1 / target:,.0f}"
    if probability < _CLEARLY_OVER * target:
        return f"just over the target of {stated}"
    if probability < _FAINTEST:
        return f"over the target of {stated}"
    return f"{about(probability)}, over the target of {stated}"


def about(probability: float) -> str:
    """As `chance`, for a sentence."""
    return f"about {chance(probability)}" if _FAINTEST <= probability < _NEAR_CERTAIN else chance(probability)


def two_figures(value: float) -> str:
    """Without an exponent, unless the number is under a millionth."""
    if value == 0 or not math.isfinite(value):
        return f"{value:.0f}"
    if abs(value) < _FAINTEST:
        return f"{value:.0e}".replace("e-0", "e-")
    decimals = max(1 - math.floor(math.log10(abs(value))), 0)
    return f"{value:,.{decimals}f}"


def counted(count: int, one: str, many: str | None = None) -> str:
    """ "1 joint", and "1,200 joints"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"
