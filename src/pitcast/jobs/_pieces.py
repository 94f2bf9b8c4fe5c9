"""Into how many jobs a segment's reliability is cut. It follows from the line alone, and never from the machine."""

import math

import pandas as pd

_DEFECTS_A_PIECE = 120_000
"""At most: about half a minute's work, beside a few seconds to read the segment's files."""
_WORTH_HALVING = 800
"""Defects. From here on a line of one segment has an even number of pieces, so that a second core is not left idle."""


def count_pieces(segments: list[str], defects: pd.DataFrame) -> dict[str, int]:
    """By segment. `defects` have their `segment`."""
    counts = defects["segment"].value_counts().reindex(segments, fill_value=0)
    step = 2 if len(segments) == 1 and len(defects) >= _WORTH_HALVING else 1
    return {name: step * max(math.ceil(count / (step * _DEFECTS_A_PIECE)), 1) for name, count in counts.items()}
