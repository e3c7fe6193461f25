"""Failures whose message is written for the user."""


class SunsplitError(Exception):
    """Something the user can mend. The message is one line that names the cause."""


class NotEnoughDataError(SunsplitError):
    """The history cannot give a model yet. The message says what is missing."""
