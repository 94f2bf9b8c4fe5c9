"""Rules of thumb."""

from pitcast._released import once_a_module

__getattr__ = once_a_module(__name__)
