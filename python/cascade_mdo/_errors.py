"""The exception for what the command refuses."""


class InputError(ValueError):
    """A bad problem or keyword. The message is the one with which the command exits 2."""
