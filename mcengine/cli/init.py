"""The command `mcengine init` writes a scenario or policies for the user to begin from."""

import shlex
from pathlib import Path

import click

from ..outputs import check_new, write_file
from . import options

_POLICY_TEMPLATE = Path(__file__).with_name("policy_template.txt")
_COMMAND_IN_TEMPLATE = "#   mcengine "


def _policies_text(file: Path) -> str:
    """Return the example policies, whose comments give the commands that run them from `file`."""
    # The name stands in comments, which a line break would end.
    name = " ".join(str(file).splitlines())
    return _POLICY_TEMPLATE.read_text("utf-8").replace("@FILE@", shlex.quote(name))


def _write_policies(file: Path) -> None:
    text = _policies_text(file)
    write_file(file, text)
    options.tell(f"Wrote {file}, with an allocation, an ADR rule and an access policy. Try:")
    for line in text.splitlines():
        if line.startswith(_COMMAND_IN_TEMPLATE):
            options.tell(line.removeprefix("# "))


@click.command("init", epilog=options.example("mcengine init cell.toml", "mcengine init mine.py"))
@click.argument("file", type=options.PATH, default="scenario.toml")
@options.force_option
def command(file: Path, force: bool) -> None:
    """Write a scenario with every key explained, or policies.

    FILE is scenario.toml unless given; - prints it. A FILE that ends in .py gets a working policy
    of each kind: an allocation, an ADR rule and an access policy.
    """
    from ..scenario.toml_text import template

    if str(file) == "-":
        options.print_text(template())
        return
    check_new(file, force)
    if file.suffix.lower() == ".py":
        _write_policies(file)
    else:
        write_file(file, template())
        options.tell(f"Wrote {file}")
