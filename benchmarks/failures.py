"""Expected failures against the simulator's physical truth, and under each way of listing the same corrosion."""

from benchmarks.measuring import listed
from tests.reliability.awkward import TRUE_MODELS, boxing_factors, failures

SEEDS = range(1, 7)


def rows():
    for fast_share in (0.15, 0.5):
        counts = sum(failures(fast_share, seed) for seed in SEEDS)
        data = f"simulated, {fast_share:.0%} of joints fast"
        for mode, row in counts.iterrows():
            theirs = ", ".join(f"{row[model]:.0f} by `{model}`" for model in TRUE_MODELS)
            yield f"{mode} in ten years, on six lines", data, theirs, f"{row['expected']:.0f}"
        what = "median factor between joints' chances: pits and clusters, pits and boxes, clusters and boxes"
        yield what, data, "1", listed(boxing_factors(fast_share, 1), ".1f")
