"""The errors that mcengine raises, and its two ways of telling the user something."""

import logging
import warnings


class InputError(ValueError):
    """A scenario, file or argument cannot be used. Nothing stored has been touched."""


class RunError(RuntimeError):
    """Work failed on the way, as on a full disk. What had been recorded is kept."""


class ModelWarning(UserWarning):
    """The work goes on, but the result may not mean what its reader expects."""


def warn(message: str) -> None:
    """Tell the user something that casts doubt on a result, as a `ModelWarning`."""
    warnings.warn(message, ModelWarning, stacklevel=2)


def note(message: str) -> None:
    """Log something that is worth knowing but casts no doubt on a result. Commands print it."""
    logging.getLogger("mcengine").info("%s", message)
