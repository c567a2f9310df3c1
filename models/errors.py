"""The error that a user can act on."""


class KinemoteError(Exception):
    """Bad input or a missing tool. The message names the place, the cause and the remedy."""
