"""Into how many jobs a segment's reliability is cut. It follows from the line alone, and never from the machine."""

import pandas as pd

_DEFECTS_A_PIECE = 50_000
"""About half a minute's work, beside a few seconds to read the segment's files."""
_WORTH_HALVING = 800
"""Defects. A line of one segment is cut in two from here on, so that a second core has something to do."""


def count_pieces(segments: list[str], defects: pd.DataFrame) -> dict[str, int]:
    """By segment. `defects` have their `segment`."""
    counts = defects["segment"].value_counts().reindex(segments, fill_value=0)
    fewest = 2 if len(segments) == 1 and len(defects) >= _WORTH_HALVING else 1
    return {name: max(-(-int(count) // _DEFECTS_A_PIECE), fewest) for name, count in counts.items()}
