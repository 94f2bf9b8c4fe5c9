"""The chance of a small leak, a large leak or a rupture, for each joint and year, and rolled up."""

MODES = ("small_leak", "large_leak", "rupture", "any")
