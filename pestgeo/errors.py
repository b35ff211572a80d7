"""The errors that pestgeo raises on purpose."""


class PestgeoError(Exception):
    """A failure with a message fit for the user. The command line exits with status 1."""

    exit_status = 1


class InputError(PestgeoError, ValueError):
    """The user's files, configuration or arguments cannot be used. The command line exits with status 2.

    The message names the file, row or key, then the cause, then the remedy.
    """

    exit_status = 2
