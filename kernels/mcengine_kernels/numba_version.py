"""The newest Numba that the kernels were tested on, and the error for one that breaks them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

# Raise this once `.ci/run` passes on a newer release.
NEWEST_TESTED_NUMBA = (0, 68)


class CompilerError(RuntimeError):
    """The kernels do not compile, and the installed Numba is newer than any that was tested."""


@contextmanager
def blaming_a_newer_numba() -> Iterator[None]:
    """Turn a failure into a CompilerError if Numba is newer than tested. Let any other through."""
    try:
        yield
    except (CompilerError, MemoryError):
        raise
    except Exception as error:
        import numba

        major, minor = map(int, re.findall(r"\d+", numba.__version__)[:2])
        if (major, minor) <= NEWEST_TESTED_NUMBA:
            raise
        tested = ".".join(map(str, NEWEST_TESTED_NUMBA))
        first_line = str(error).strip().partition("\n")[0]
        raise CompilerError(
            f"The kernels do not compile with Numba {numba.__version__} "
            f"({type(error).__name__}: {first_line}). mcengine was tested up to Numba {tested}. "
            f'Run: pip install "numba=={tested}.*"'
        ) from error
