"""The `mcengine` command. Commands import the engine when they run, so that --help is quick."""

import gc
import logging
import os
import signal
import sys
import warnings
from importlib import import_module
from typing import Any, NoReturn

import click

from ..errors import InputError, ModelWarning, RunError
from ..version import __version__
from .options import example, tell

BAD_INPUT, FAILURE, INTERRUPTED = 2, 1, 130
_COMMANDS = (
    "analyze bench calibrate capacity compare init merge observe optimize plot replay report "
    "reproduce run show siting"
)


def _fail(message: object, status: int) -> NoReturn:
    tell(f"Error: {message}")
    raise click.exceptions.Exit(status)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    tell(f"Warning: {message}")


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        logger, notes = logging.getLogger("mcengine"), _Notes()
        logger.setLevel(logging.INFO)
        logger.addHandler(notes)
        try:
            with warnings.catch_warnings(action="once", category=ModelWarning):
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except InputError as error:
            _fail(error, BAD_INPUT)
        except RunError as error:
            _fail(error, FAILURE)
        except MemoryError:
            _fail("Out of memory. Use fewer jobs or a smaller scenario.", FAILURE)
        except KeyboardInterrupt:
            tell(f"Interrupted. {ctx.meta.get('on_interrupt', '')}".rstrip())
            ctx.exit(INTERRUPTED)
        finally:
            logger.removeHandler(notes)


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


for _name in _COMMANDS.split():
    commands.add_command(import_module(f".{_name}", __name__).command)


def main() -> NoReturn:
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
