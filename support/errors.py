"""Errors that are the user's to fix. Each message names the thing, the cause and the remedy."""


class OmrbenchError(Exception):
    """Base class. The command line prints these without a traceback."""


class InputError(OmrbenchError, ValueError):
    """A file or an argument cannot be used."""


class UnavailableError(OmrbenchError):
    """Data or an outside program cannot be reached."""


class DetectorError(OmrbenchError):
    """A detector cannot be loaded, failed, or returned unusable scores."""


class NothingRead(InputError):
    """A scan's files are sound, but their music could not be read."""


class LimitError(InputError):
    """A score is larger than a reader takes. Its text lacks the file's name."""
