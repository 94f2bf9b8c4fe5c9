"""Forecasts from the earlier runs, against what came later."""

from pitcast._released import once_a_module

__getattr__ = once_a_module(__name__)
