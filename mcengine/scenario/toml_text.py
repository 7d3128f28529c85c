"""Scenarios as TOML text: the commented template, and the scenario of a result."""

import re
import textwrap
from typing import Any

import tomli_w

from .keys import Flat, nest, plain
from .schema import CASE, DECLARATIONS, FIELDS, SECTIONS
from .schema.parameters import parameter_keys

_COMMENT_WIDTH = 96
_TEMPLATE_HEAD = """\
# An mcengine scenario. Every key is optional: remove the # before those that you change.
# The values shown are the defaults, the paper's cell, except where marked as examples.
"""
_TEMPLATE_TAIL = """
[parameters]
## The arguments of the policies' functions, by name. Each is a key like any other.
# backoff_s = 2  # example

[sweep]
## Any keys, crossed. Each takes a list, or a range with points or a step.
# "receiver.preset" = ["paper", "paper-coverage-lock"]  # example
# "devices.count" = { from = 100, to = 10000, points = 5, scale = "log" }  # example

## Named sets of keys, which vary together as one more axis of the sweep.
# [cases.today]  # example
# [cases.planned]  # example
# "receiver.paths" = 16  # example
"""


def toml_value(value: Any) -> str:
    """Return a value as TOML on one line. tomli_w would give each entry of a list its own."""
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, dict):
        entries = (f"{name} = {toml_value(entry)}" for name, entry in value.items())
        return "{ " + ", ".join(entries) + " }"
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**63:
        value = int(value)
    return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()


def _template_line(key: str) -> str:
    _, name = key.split(".")
    declaration = DECLARATIONS[key]
    if declaration.example is not None:
        return f"# {name} = {toml_value(plain(declaration.example))}  # example"
    default = toml_value(plain(FIELDS[key].default))
    if declaration.advised is not None:
        return f"{name} = {toml_value(declaration.advised)}  # the default is {default}"
    return f"# {name} = {default}"


def template() -> str:
    """Return what `mcengine init` writes: every key as a comment, under its description."""
    lines = []
    for section, model in SECTIONS.items():
        lines += ["", f"[{section}]"]
        for name, field in model.model_fields.items():
            lines += [f"## {line}" for line in textwrap.wrap(field.description, _COMMENT_WIDTH)]
            lines.append(_template_line(f"{section}.{name}"))
    return _TEMPLATE_HEAD + "\n".join(lines) + "\n" + _TEMPLATE_TAIL


def _table_text(title: str, values: Flat) -> str:
    lines = [f"[{title}]"]
    for name, value in values.items():
        needs_quotes = name.isidentifier() and not name.isascii()  # as a parameter's name may
        lines.append(f"{toml_value(name) if needs_quotes else name} = {toml_value(value)}")
    return "\n".join(lines) + "\n"


def _with_quoted_keys(values: Flat) -> Flat:
    return {f'"{key}"': value for key, value in values.items() if key != CASE}


def toml_of(given: Flat, axes: Flat, cases: dict[str, Flat]) -> str:
    """Return a scenario file with these single values, this sweep and these cases."""
    sections = nest({key: given[key] for key in (*FIELDS, *parameter_keys(given)) if key in given})
    sections["sweep"] = _with_quoted_keys(axes)
    tables = [_table_text(title, values) for title, values in sections.items() if values]
    for name, values in cases.items():
        needs_quotes = not re.fullmatch(r"[\w-]+", name, re.ASCII)
        title = toml_value(name) if needs_quotes else name
        tables.append(_table_text(f"cases.{title}", _with_quoted_keys(values)))
    return "\n".join(tables) or "# Every key has its default.\n"
