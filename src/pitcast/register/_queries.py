"""Deep readings that the later evidence neither confirms nor explains. Each stays in the plan until it is settled."""

import pandas as pd

from pitcast._tolerances import ACCOUNTED_PCT, explained_change_pct
from pitcast.matching._earlier import readings_of
from pitcast.matching._records import METAL_LOSS, STATIC_LOSSES


def queries(records: pd.DataFrame, newest: str, diameter_mm: float) -> pd.Series:
    """The question about each record that raises one."""
    deep = records[(records["depth_pct"] >= ACCOUNTED_PCT) & records["can_fail"]]
    current = deep[deep["is_current"]]
    of_newest = records[(records["source"] == "tool") & (records["run"] == newest)]
    asked = [
        _falls(deep, records),
        _vanished(current[(current["source"] == "tool") & (current["run"] != newest)], of_newest, diameter_mm),
        _growing_though_static(current, records),
        _same_for(current[current["is_contradicted"]], "The repair on record does not fit the readings"),
        _same_for(
            current[current["said_cracked"] | ~current["cause"].isin((*METAL_LOSS, "dent"))],
            "It is cracked, or is not listed as metal loss, which pitcast cannot assess",
        ),
        _same_for(
            current[current["cause"] == "dent"], "It is listed as a dent, but with a depth like that of metal loss"
        ),
    ]
    return pd.concat(asked).groupby(level=0).first().astype("str")


def _same_for(records: pd.DataFrame, question: str) -> pd.Series:
    return pd.Series(question, records.index, dtype="str")


def _read(records: pd.DataFrame) -> pd.Series:
    return records["depth_pct"].map("{:.0f}% in run ".format).astype("str") + records["run"]


def _falls(deep: pd.DataFrame, records: pd.DataFrame) -> pd.Series:
    """A later run that reads far shallower is no better evidence than the earlier one. A dig is."""
    earlier = deep[~deep["is_last"] & (deep["source"] == "tool")].sort_values(
        "depth_pct", ascending=False, kind="stable"
    )
    earlier = earlier.drop_duplicates("defect")
    parts = records[records["is_current"] & records["defect"].isin(earlier["defect"])]
    parts = parts.sort_values("depth_pct", ascending=False, kind="stable")
    now = parts.drop_duplicates("defect").set_index("defect").reindex(earlier["defect"]).set_axis(earlier.index)
    measured_on = parts[parts["source"] != "tool"].groupby("defect")["measured_on"].max()
    is_remeasured = measured_on.reindex(earlier["defect"]).to_numpy() >= earlier["measured_on"].to_numpy()
    can_fail = earlier["defect"].isin(parts["defect"][parts["can_fail"]])
    fall_pct = earlier["depth_pct"] - now["depth_pct"].fillna(0)
    is_unexplained = fall_pct > explained_change_pct(earlier["tolerance_pct"], now["tolerance_pct"])
    words = "It read " + _read(earlier) + " and " + _read(now) + ", a fall that the tolerances do not explain"
    return words[is_unexplained & can_fail & ~is_remeasured]


def _vanished(older: pd.DataFrame, of_newest: pd.DataFrame, diameter_mm: float) -> pd.Series:
    """Unless the newest run has a box there that is about as deep, which stands for it."""
    near = readings_of(older, of_newest, diameter_mm)
    fall_pct = older["depth_pct"] - near["depth_pct"]
    is_stood_for = fall_pct <= explained_change_pct(older["tolerance_pct"], near["tolerance_pct"])
    outcome = pd.Series(", and the newest run lists nothing like it there", older.index)
    outcome = outcome.where(older["is_placed"], ", where the newest run did not go or cannot be aligned")
    return ("It read " + _read(older) + outcome)[~is_stood_for]


def _growing_though_static(current: pd.DataFrame, records: pd.DataFrame) -> pd.Series:
    static = current[current["cause"].isin(STATIC_LOSSES) & (current["source"] == "tool")]
    earlier = records[records["defect"].isin(static["defect"]) & ~records["is_last"]].sort_values("depth_pct")
    then = earlier.drop_duplicates("defect", keep="last").set_index("defect").reindex(static["defect"])
    then = then.set_axis(static.index)
    has_grown = static["depth_pct"] - then["depth_pct"] > explained_change_pct(
        static["tolerance_pct"], then["tolerance_pct"]
    )
    return ("It is not listed as corrosion, yet it read " + _read(then) + " and " + _read(static))[has_grown]
