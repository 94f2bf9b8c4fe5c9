"""What an online sensor says of its pit, and of the others."""

from pitcast._released import once_a_module

__getattr__ = once_a_module(__name__)
