"""The chance of each candidate pair, when every item of either side has at most one partner."""

import numpy as np

from pitcast.arrays import Floats, Ints, best_in_group

_MOST_ROUNDS = 60


def pair_probabilities(first: Ints, second: Ints, odds: Floats, tolerance: float = 1e-3) -> Floats:
    """Belief propagation on the sparse graph of candidates (Williams and Lau, 2014).

    `odds` compares each pair's being one thing with both being alone.
    """
    free, probability = np.ones(len(odds)), np.zeros(len(odds))
    for _ in range(_MOST_ROUNDS):
        pull = odds * free
        total = 1 + np.bincount(first, pull)[first]
        probability, before = pull / total, probability
        if np.abs(probability - before).max(initial=0) < tolerance:
            break
        claim = odds / np.maximum(total - pull, 1.0)
        free = 1 / np.maximum(1 + np.bincount(second, claim)[second] - claim, 1.0)
    return probability


def likely_pairs(first: Ints, second: Ints, odds: Floats) -> tuple[Ints, Floats]:
    """The candidates that are more likely than not, with their probabilities.

    Belief propagation is too sure where two pairs could swap partners, so those swaps are weighed exactly.
    """
    if not len(odds):
        return np.empty(0, dtype=int), np.empty(0)
    probability = pair_probabilities(first, second, odds, tolerance=1e-4)
    chosen = np.intersect1d(best_in_group(first, probability), best_in_group(second, probability))
    chosen = chosen[probability[chosen] > 0.5]
    of_first, of_second = np.full(first.max() + 1, -1), np.full(second.max() + 1, -1)
    of_first[first[chosen]], of_second[second[chosen]] = chosen, chosen
    cross = np.flatnonzero((of_first[first] >= 0) & (of_second[second] >= 0) & (of_first[first] != of_second[second]))
    own, other = of_first[first[cross]], of_second[second[cross]]
    keys = first.astype(np.int64) * len(of_second) + second
    order = np.argsort(keys)
    wanted = first[other].astype(np.int64) * len(of_second) + second[own]
    back = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    swap = np.where(keys[back] == wanted, odds[cross] * odds[back] / (odds[own] * odds[other]), 0.0)
    probability = np.minimum(probability, 1 / (1 + np.bincount(own, swap, minlength=len(odds))))
    chosen = chosen[probability[chosen] > 0.5]
    return chosen, probability[chosen]
