"""River-bottom profiles, as strips of even depth, and the stretch of each that RSTRENG finds weakest.

Strips are a frame of `profile` (whose it is), `start_mm`, `end_mm` and `depth_pct`, in order and without gaps.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from pitcast.arrays import Floats, best_in_group, expand_ranges
from pitcast.burst.models import MODELS, Pipe

_PAIRS_AT_ONCE = 2**20


def strips_of_boxes(boxes: pd.DataFrame, owner: str) -> pd.DataFrame:
    """The deepest of the boxes (`start_m`, `end_m`, `depth_pct`) at each place along each `owner`."""
    boxes = boxes.dropna(subset=[owner, "depth_pct"])
    sides = [
        pd.DataFrame({"profile": boxes[owner], "start_mm": (1000 * boxes[side]).round(3)})
        for side in ("start_m", "end_m")
    ]
    edges = pd.MultiIndex.from_frame(pd.concat(sides)).unique().sort_values()
    box, strip = expand_ranges(*(edges.get_indexer(pd.MultiIndex.from_frame(side)) for side in sides))
    depth_pct = np.zeros(len(edges))
    np.maximum.at(depth_pct, strip, boxes["depth_pct"].to_numpy()[box])
    strips = edges.to_frame(index=False).assign(depth_pct=depth_pct)
    return strips.assign(end_mm=strips.groupby("profile")["start_mm"].shift(-1)).dropna().reset_index(drop=True)


def strips_of_stations(stations: pd.DataFrame, owner: str) -> pd.DataFrame:
    """From measured depths (`distance_mm`, `depth_pct`), joined by straight lines."""
    ordered = stations.sort_values([owner, "distance_mm"])
    following = ordered.groupby(owner)[["distance_mm", "depth_pct"]].shift(-1)
    columns = {"profile": ordered[owner], "start_mm": ordered["distance_mm"], "end_mm": following["distance_mm"]}
    strips = pd.DataFrame(columns).assign(depth_pct=(ordered["depth_pct"] + following["depth_pct"]) / 2)
    return strips.dropna().reset_index(drop=True)


def effective_sizes(
    strips: pd.DataFrame,
    diameter_mm: float,
    wall_mm: pd.Series,
    model: str = "rstreng",
    deepest_pct: Callable[[Floats], Floats] | None = None,
) -> pd.DataFrame:
    """By `profile`: the `length_mm` and mean `depth_pct` of its weakest stretch, and the `average_pct` of the whole.

    `wall_mm` is by profile. The weakest stretch is that by `model`, given its mean depth. In that choice a
    stretch counts as no deeper than `deepest_pct` of its length.
    """
    group, names = pd.factorize(strips["profile"])
    start, end = strips["start_mm"].to_numpy(), strips["end_mm"].to_numpy()
    area, wall = np.append(0.0, (strips["depth_pct"].to_numpy() * (end - start)).cumsum()), wall_mm[names].to_numpy()
    each, stop = np.arange(len(strips)), np.searchsorted(group, group, side="right")
    found = [np.empty((4, 0))]
    for some in np.split(each, np.flatnonzero(np.diff((stop - each).cumsum() // _PAIRS_AT_ONCE)) + 1):
        first, last = expand_ranges(some, stop[some])
        first = some[first]
        length_mm = end[last] - start[first]
        depth_pct = ((area[last + 1] - area[first]) / length_mm).clip(0, 100)
        judged = (np.minimum(depth_pct, deepest_pct(length_mm)) if deepest_pct else depth_pct) / 100
        strength = MODELS[model].burst_mpa(Pipe(diameter_mm, wall[group[first]], 1.0, 1.0), judged, length_mm)
        found.append(
            np.stack([group[first], strength, length_mm, depth_pct])[:, best_in_group(group[first], -strength)]
        )
    owner, strength, *sizes = np.concatenate(found, axis=1)
    length_mm, depth_pct = np.array(sizes)[:, best_in_group(owner.astype(int), -strength)]
    average_pct = np.bincount(group, np.diff(area), len(names)) / np.bincount(group, end - start, len(names))
    return pd.DataFrame({"length_mm": length_mm, "depth_pct": depth_pct, "average_pct": average_pct}, index=names)
