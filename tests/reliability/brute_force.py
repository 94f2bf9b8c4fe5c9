"""A small line whose depths have a closed form, and a plain simulation of it that shares no code with the estimator."""

import numpy as np
import pandas as pd
from scipy import stats

from pitcast.burst.assessment import LinePipe
from pitcast.calibration.size_errors import with_mixture
from pitcast.growth.outlook import LEVELS_PCT, SURE, Outlook
from pitcast.reliability.conditions import Conditions
from pitcast.reliability.joints import segment_risk
from pitcast.reliability.rollup import roll_up

DIAMETER, WALL, SMYS, SMTS, YEARS = 508.0, 7.14, 359.0, 455.0, 11
UNITS = (
    pd.DataFrame(
        [
            ("a", 1, "cluster", 160.0, 0.5, 42.0, 1.5),
            ("a", 1, "cluster", 160.0, 0.5, 35.0, 2.5),
            ("a", 2, "isolated", 15.0, 0.95, 55.0, 3.0),
            ("b", 3, "isolated", 30.0, 0.3, 60.0, 2.6),
            ("c", 4, "cluster", 400.0, 0.9, 30.0, 1.0),
            ("d", 5, "isolated", 60.0, 0.99, 58.0, 2.8),
        ],
        columns=["joint", "cluster", "kind", "length_mm", "p_id", "depth", "rate"],
    )
    .assign(defect=range(6), wall_mm=WALL, smys_mpa=np.nan, depth_scale=1.0, is_close=True)
    .assign(profile="members", weakest_length_mm=lambda units: units["length_mm"], weakest_depth_share=0.7)
    .assign(deep_length_mm=lambda units: units["length_mm"].clip(upper=60), deep_depth_share=1.0)
    .pipe(with_mixture)
)


def depth_moments(units):
    """Of a normal depth, by unit and year."""
    years = np.arange(YEARS)
    return units["depth"].to_numpy()[:, None] + units["rate"].to_numpy()[:, None] * years, 5.0 + 0.5 * years


def model_of(units, pressure_mpa, shared=0.6, **conditions):
    mean, sd = depth_moments(units)
    scores = ((mean[..., None] - LEVELS_PCT) / sd[:, None]).clip(-SURE, SURE).astype(np.float32)
    outlook = Outlook(units["defect"].to_numpy(), np.arange(len(units)), scores, mean, shared)
    return outlook, Conditions(LinePipe(DIAMETER, SMYS, SMTS), pressure_mpa, **conditions)


def estimated(units=UNITS, pressure_mpa=6.0, seed=1, segments=None, **conditions):
    outlook, settings = model_of(units, pressure_mpa, **conditions)
    joints = pd.DataFrame({"joint": list("abcd"), "segment": segments or "all", "length_m": 12.0})
    risks = {
        name: segment_risk(units[units["joint"].isin(own["joint"])], outlook, settings, seed)
        for name, own in joints.groupby("segment")
    }
    survival = {name: risk.survival for name, risk in risks.items()}
    table = roll_up("line", [risk.joints for risk in risks.values()], survival, joints, seed)
    return table.set_index(["level", "id", "year", "mode"]).sort_index()


RARE = {
    "burst at 1e-2": (1e-2, UNITS[:2], {"pressure_mpa": 7.2}, 0, "any"),
    "burst at 1e-4": (1e-4, UNITS[:2], {"pressure_mpa": 4.9}, 0, "any"),
    "burst at 1e-7": (1e-7, UNITS[3:4], {"pressure_mpa": 2.9}, 0, "any"),
    "short pit at 1e-6": (1e-6, UNITS[2:3].assign(depth=20.0), {"pressure_mpa": 5.8}, 0, "any"),
    "CSA at 1e-7": (1e-7, UNITS[4:5], {"pressure_mpa": 4.9, "burst_model": "csa_z662"}, 0, "any"),
    "best evidence at 1e-3": (1e-3, UNITS[:2], {"pressure_mpa": 7.3, "burst_model": "best_evidence"}, 0, "any"),
    "best evidence at 1e-6": (1e-6, UNITS[4:5], {"pressure_mpa": 5.0, "burst_model": "best_evidence"}, 0, "any"),
    "leak at 1e-4": (1e-4, UNITS[2:3], {"pressure_mpa": 0.0}, 6, "small_leak"),
    "leak at 1e-7": (1e-7, UNITS[2:3].assign(depth=57.0), {"pressure_mpa": 0.0}, 3, "small_leak"),
}


def honesty(case):
    """Over 50 seeds: the mean probability, and the typical reported standard error over the real scatter."""
    _, units, conditions, year, mode = RARE[case]
    found = pd.DataFrame(
        estimated(units, seed=seed, **conditions).loc["line", "line", year, mode] for seed in range(50)
    )
    return found["probability"].mean(), np.sqrt((found["se"] ** 2).mean()) / found["probability"].std()


def _gumbel(rng, mean, cov, size):
    scale = mean * cov * np.sqrt(6) / np.pi
    return rng.gumbel(mean - 0.5772157 * scale, scale, size)


def _lognormal(rng, mean, sd, size):
    shape = np.sqrt(np.log(1 + (sd / mean) ** 2))
    return stats.lognorm(shape, scale=mean / np.exp(shape**2 / 2)).rvs(size, random_state=rng)


def simulated(trials, units=UNITS, pressure_mpa=6.0, shared=0.6, independent=False, proven_mpa=0.0):
    """For each joint, the year (or `YEARS`) and the mode (0 to 2) of its first failure in each trial in which every
    joint held the proven pressure."""
    rng, (mean, sd) = np.random.default_rng(0), depth_moments(units)
    pressure, common = pressure_mpa * _gumbel(rng, 1.02, 0.02, (trials, 1)), rng.normal(size=(trials, 1))
    first, has_held = {}, np.ones(trials, dtype=bool)
    for joint, own in units.groupby("joint"):
        wall, error = WALL * rng.normal(1, 0.015, (trials, 1)), _gumbel(rng, 1.297, 0.258, (trials, 1))
        strength, tensile = (
            s * m * rng.normal(1, v, (trials, 1)) for s, m, v in ((SMYS, 1.11, 0.034), (SMTS, 1.12, 0.03))
        )
        times, modes = [], []
        for _, members in own.groupby("cluster"):
            cluster, error = members.iloc[0], _gumbel(rng, 1.297, 0.258, (trials, 1)) if independent else error
            type_one = (1.01, 0.30) if cluster["kind"] == "cluster" else (1.32, 0.86)
            ratios = _lognormal(rng, *type_one, (trials, 1)), _lognormal(rng, 2.89, 3.55, (trials, 1))
            length = cluster["length_mm"] * np.where(rng.random((trials, 1)) < cluster["p_id"], *ratios)
            z = (length + _lognormal(rng, 3.0, 1.5, (trials, 1)) * np.arange(YEARS)) ** 2 / (DIAMETER * wall)
            folias = np.where(z > 50, 3.3 + 0.032 * z, np.sqrt(np.abs(1 + 0.6275 * z - 0.003375 * z**2)))
            for unit in members.index:
                score = shared * common + np.sqrt(1 - shared**2) * rng.normal(size=(trials, 1))
                depth = (mean[unit] + sd * score).clip(0, 100) / 100
                holds = (
                    error * 2 * wall / DIAMETER * (strength + 68.95) * (1 - 0.85 * depth) / (1 - 0.85 * depth / folias)
                )
                bursts, runs = holds < pressure, 1.8 * wall * tensile / (folias * DIAMETER) <= pressure
                has_held &= holds[:, 0] > proven_mpa
                fails = bursts | (depth >= 1)
                year = np.where(fails.any(axis=1), fails.argmax(axis=1), YEARS)
                times.append(year + rng.random(trials))
                modes.append((bursts * (1 + runs))[np.arange(trials), year.clip(max=YEARS - 1)])
        first[joint] = np.min(times, axis=0).astype(int), np.choose(np.argmin(times, axis=0), modes)
    return {joint: (year[has_held], mode[has_held]) for joint, (year, mode) in first.items()}
