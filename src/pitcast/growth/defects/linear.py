"""Depth = a (t - t0): each pit keeps the rate that it has had since it started."""

from pitcast.growth.defects import power_law


class Paths(power_law.Paths):
    fixed_exponent = 1.0
