"""pitcast turns a pipeline's in-line inspection spreadsheets into a dig plan."""

from pitcast._start import before_imports as _before_imports
from pitcast._warm_start import hand_over as _hand_over

__version__ = "0.1.0"
FORMAT_VERSION = 1
"""Of the stored results."""

_hand_over()
_before_imports()
