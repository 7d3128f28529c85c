"""This package is the `mcengine` command, with a module for each of its subcommands.

To add one, write a module that has a Click `command`, and list it in `_COMMAND_MODULES`. It should
import the engine only when it runs, so that --help is quick.
"""

import gc
import logging
import os
import signal
import sys
import warnings
from importlib import import_module
from typing import Any, NoReturn

import click

from mcengine_kernels.numba_version import CompilerError

from ..errors import InputError, ModelWarning, RunError
from ..version import __version__
from .options import INTERRUPT_ADVICE, example, tell

# Exit statuses.
FAILURE = 1
BAD_INPUT = 2
INTERRUPTED = 130

_COMMAND_MODULES = (
    "analyze bench calibrate capacity compare init merge observe optimize plot replay report "
    "reproduce run show siting trace"
).split()


def _fail(message: object, status: int) -> NoReturn:
    tell(f"Error: {message}")
    raise click.exceptions.Exit(status)


class _NotePrinter(logging.Handler):
    """This prints what `errors.note` logs."""

    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    tell(f"Warning: {message}")


class _Commands(click.Group):
    """This group prints notes, warnings and errors as plain lines, and sets the exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        logger = logging.getLogger("mcengine")
        note_printer = _NotePrinter()
        logger.setLevel(logging.INFO)
        logger.addHandler(note_printer)
        try:
            with warnings.catch_warnings(action="once", category=ModelWarning):
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except InputError as error:
            _fail(error, BAD_INPUT)
        except (RunError, CompilerError) as error:
            _fail(error, FAILURE)
        except MemoryError:
            _fail("Out of memory. Use fewer jobs or a smaller scenario.", FAILURE)
        except KeyboardInterrupt:
            advice = ctx.meta.get(INTERRUPT_ADVICE)
            tell(f"Interrupted. {advice}" if advice else "Interrupted.")
            ctx.exit(INTERRUPTED)
        finally:
            logger.removeHandler(note_printer)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=example(
        "mcengine run --sweep devices.count=1000,5000,20000 -o cell.h5", "mcengine plot cell.h5"
    ),
)
@click.version_option(__version__, prog_name="mcengine")
def commands() -> None:
    """A fast Monte Carlo engine for the LoRaWAN uplink.

    Exit status: 0 done, 1 failure, 2 bad input, 130 interrupted.
    """


for _name in _COMMAND_MODULES:
    commands.add_command(import_module(f".{_name}", __name__).command)


def main() -> NoReturn:
    """Set up the process for a command, run the one that the arguments name, and exit."""
    gc.set_threshold(200_000)  # imports make many objects and no garbage
    for number in (signal.SIGINT, signal.SIGTERM):  # also where a shell has set SIGINT aside
        signal.signal(number, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        encoding = None if stream.isatty() else "utf-8"  # files must not depend on the locale
        stream.reconfigure(encoding=encoding, errors="backslashreplace")  # type: ignore[union-attr]
    try:
        commands.main(prog_name="mcengine")
    except SystemExit as exit_:
        if exit_.code == INTERRUPTED:
            # The archive is closed. Python would now wait for any thread that is still compiling.
            sys.stderr.flush()
            os._exit(INTERRUPTED)
        gc.freeze()  # a last collection over all those objects would only delay the exit
        raise
