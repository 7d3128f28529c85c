"""What mcengine raises and warns with."""

import warnings


class InputError(ValueError):
    """A scenario, file or argument cannot be used. Nothing stored has been touched."""


class RunError(RuntimeError):
    """Work failed on the way, as on a full disk. What had been recorded is kept."""


class ModelWarning(UserWarning):
    """The work goes on, but the result may not mean what its reader expects."""


def warn(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=2)
