"""An anomaly's shape class, and whether it lies where no burst model holds."""

import numpy as np
import pandas as pd

from pitcast.arrays import overlapping
from pitcast.geometry import mm_per_degree, wrap_degrees
from pitcast.matching._records import vendors_flags
from pitcast.surveys import Survey


def pof_class(records: pd.DataFrame) -> pd.Series:
    """The dimension classes of the Pipeline Operators Forum; null without a length or a width."""
    length, width, unit = records["length_mm"], records["width_mm"], np.maximum(records["wall_mm"], 10.0)
    classes = {
        "general": (width >= 3 * unit) & (length >= 3 * unit),
        "pinhole": (width < unit) & (length < unit),
        "axial slotting": width < unit,
        "circumferential slotting": length < unit,
        "axial grooving": (width < 3 * unit) & (length >= 2 * width),
        "circumferential grooving": (length < 3 * unit) & (2 * length <= width),
    }
    named = pd.Series(np.select(list(classes.values()), list(classes), "pitting"), records.index, dtype="str")
    return named.where((length + width).notna())


def surroundings(survey: Survey, diameter_mm: float) -> pd.DataFrame:
    """By each corrosion record's `row`: `on_girth_weld`, `on_seam` and `in_dent`, from boxes or the vendor's word."""
    records, dents = survey.corrosion, survey.listing[survey.listing["kind"] == "dent"]
    start, end = records["start_m"].to_numpy(), records["end_m"].to_numpy()
    dent_m = dents["length_mm"].fillna(0).to_numpy() / 1000
    dent_start = dents["distance_m"].to_numpy() - dent_m * (0.5 if survey.position == "centre" else 0.0)
    own, dent = overlapping(start, end, dent_start, dent_start + dent_m)
    apart_deg = np.abs(wrap_degrees(records["clock_deg"].to_numpy()[own] - dents["clock_deg"].to_numpy()[dent]))
    reach_mm = (records["width_mm"].fillna(0).to_numpy()[own] + dents["width_mm"].to_numpy()[dent]) / 2
    is_dented = np.isin(np.arange(len(records)), own[~(apart_deg * mm_per_degree(diameter_mm) > reach_mm)])
    said = vendors_flags(records)
    flags = {
        "on_girth_weld": survey._crosses_weld(start, end) | said["said_on_girth_weld"],
        "on_seam": said["said_on_seam"],
        "in_dent": is_dented | said["said_in_dent"],
    }
    return pd.DataFrame(flags).set_axis(records["row"])
