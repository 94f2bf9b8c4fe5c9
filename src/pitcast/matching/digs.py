"""Finds the anomaly that each field measurement is of."""

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import pairs_within
from pitcast.geometry import wrap_degrees
from pitcast.matching.association import likely_pairs
from pitcast.surveys import Survey

_REACH_MM = 1500.0
_ODDS_OF_BEING_LISTED = 20.0
_TAILS = 4.0


def match_digs(digs: pd.DataFrame, surveys: list[Survey]) -> pd.DataFrame:
    """The digs with `anomaly_row` (in the run that each names; null if none fits) and its `probability`."""
    matched = digs.assign(anomaly_row=pd.array([None] * len(digs), dtype="Int64"), probability=np.nan)
    for survey in surveys:
        own = digs[digs["run"] == survey.name]
        if len(own) and len(survey.anomalies):
            dig, anomaly, probability = _match(own, survey.anomalies)
            matched.loc[own.index[dig], "anomaly_row"] = survey.anomalies["row"].to_numpy()[anomaly]
            matched.loc[own.index[dig], "probability"] = probability
    if (lost := matched["anomaly_row"].isna()).any():
        notes.warn(
            f"Digs, {notes.rows_named(matched['row'][lost])}: no listed anomaly clearly fits, so they do not calibrate "
            "the tool. Check the run, the distance and the clock position; or the tool missed them."
        )
    return matched


def _match(digs: pd.DataFrame, anomalies: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The field's scatter is learnt from the digs. A dig is made for the deep anomaly, and is seldom of a shallow
    neighbour, so reported depth sets the prior; the field's depth stays out, or it would flatter the tool."""
    at_mm, listed_mm = 1000 * digs["distance_m"].to_numpy(), 1000 * anomalies["distance_m"].to_numpy()
    dig, anomaly = pairs_within(at_mm - _REACH_MM, at_mm + _REACH_MM, listed_mm)
    field, listed = digs.iloc[dig], anomalies.iloc[anomaly]
    axial = at_mm[dig] - listed_mm[anomaly]
    turn = wrap_degrees(field["clock_deg"].to_numpy() - listed["clock_deg"].to_numpy())
    ratio = np.log(field["length_mm"].clip(lower=1).to_numpy() / listed["length_mm"].clip(lower=1).to_numpy())
    play = np.nan_to_num(listed["length_mm"].to_numpy() - field["length_mm"].to_numpy()) ** 2 / 12
    prior = listed["depth_pct"].fillna(10).clip(lower=1).to_numpy() ** 2
    prior /= (np.bincount(dig, prior) / np.maximum(np.bincount(dig), 1))[dig]
    residuals, ranges, usual = np.array([axial, turn, ratio]), np.array([2 * _REACH_MM, 360.0, 3.0]), [80.0, 10.0, 0.6]
    scatter, offset = np.array(usual), np.zeros(3)
    for _ in range(6):
        scale = np.sqrt(scatter[:, None] ** 2 + np.outer([1, 0, 0], play))
        density = 0.375 * (1 + ((residuals - offset[:, None]) / scale) ** 2 / _TAILS) ** (-_TAILS / 2 - 0.5) / scale
        odds = _ODDS_OF_BEING_LISTED * prior * np.nanprod(density * ranges[:, None], axis=0) / np.bincount(dig)[dig]
        chosen, probability = likely_pairs(dig, anomaly, odds / 10)
        known = np.isfinite(residuals[:, chosen])
        found = np.nan_to_num(residuals[:, chosen]).clip(-4 * scale[:, chosen], 4 * scale[:, chosen])
        offset = found.sum(axis=1) / (known.sum(axis=1) + 5)
        squares = (known * (found - offset[:, None]) ** 2).sum(axis=1)
        scatter = np.sqrt((0.75 * squares + 3 * np.square(usual)) / (known.sum(axis=1) + 3))
    return dig[chosen], anomaly[chosen], probability
