"""The one exception that is shown to the user without a traceback."""


class InputError(Exception):
    """A mistake in the user's study or files. The message names the place and the remedy."""
