"""The model that needs no matches."""

from pitcast._released import once_a_module

__getattr__ = once_a_module(__name__)
