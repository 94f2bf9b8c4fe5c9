"""Imports ArviZ safely. It comes before any import of ArviZ, PyMC or nutpie.

The first import of a day moves a scratch file into the user's cache. Of two jobs that start together, one finds the
file gone and fails. By then the other has put it in place, so a second try succeeds.
"""

try:
    import arviz
except FileNotFoundError:
    import arviz  # noqa: F401
