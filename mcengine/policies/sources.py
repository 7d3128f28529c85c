"""The source text of a policy, for an archive to keep and for messages to quote."""

import ast
import linecache
import textwrap
import warnings
from types import CodeType, FunctionType
from typing import NamedTuple

from .bytecode import code_text, name_uses, nested_codes
from .reach import SCALAR_TYPES, Reach

_LONGEST_SHOWN_VALUE = 80


class PolicySource(NamedTuple):
    """A PolicySource has the fields `source` and `lines` of a Policy."""

    text: str
    lines: dict[tuple[str, int], str]


class _ParsedFile(NamedTuple):
    lines: list[str]
    codes: list[CodeType]
    last_lines: dict[int, int]  # of each function, by its first line


def _parsed_file(file_name: str) -> _ParsedFile:
    linecache.checkcache(file_name)
    lines = linecache.getlines(file_name)
    try:
        with warnings.catch_warnings(action="ignore"):  # the user has seen them once
            tree = ast.parse("".join(lines))
            flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT  # as in a notebook
            code = compile(tree, file_name, "exec", flags, dont_inherit=True)
    except (SyntaxError, ValueError):
        return _ParsedFile([], [], {})
    last_lines: dict[int, int] = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.Lambda):
            decorators = getattr(node, "decorator_list", [])
            first_line = min(each.lineno for each in (node, *decorators))
            last_lines.setdefault(first_line, node.end_lineno or first_line)
    return _ParsedFile(lines, list(nested_codes(code)), last_lines)


def _lines_of(function: FunctionType, file: _ParsedFile) -> list[str]:
    """Return the function's lines, or none if its file no longer says what the function does."""
    code = function.__code__
    wanted = code_text(code)
    namesakes = [each for each in file.codes if each.co_name == code.co_name]
    namesakes.sort(key=lambda each: abs(each.co_firstlineno - code.co_firstlineno))
    for each in namesakes:
        first_line = each.co_firstlineno
        if first_line in file.last_lines and code_text(each) == wanted:
            return file.lines[first_line - 1 : file.last_lines[first_line]]
    return []


def _value_lines(reach: Reach) -> list[str]:
    """Return a line for each short constant that is read. Only those tell two closures apart."""
    lines = []
    for function in reach.functions:
        for use in name_uses(function):
            is_sequence = type(use.value) in (list, tuple)
            entries = use.value if is_sequence else [use.value]
            if set(map(type, entries)) <= SCALAR_TYPES:
                lines.append(f"{use.name} = {use.value!r}")
    return [line for line in dict.fromkeys(lines) if len(line) <= _LONGEST_SHOWN_VALUE]


def source_of(reach: Reach) -> PolicySource:
    """Return the text of the policy, of its helpers, and of the short constants that they read."""
    file_names = {function.__code__.co_filename for function in reach.functions}
    files = {name: _parsed_file(name) for name in file_names}
    blocks = ["\n".join(_value_lines(reach))]
    numbered = {}
    for function in reach.functions:
        code = function.__code__
        lines = _lines_of(function, files[code.co_filename])
        if lines:
            blocks.append(textwrap.dedent("".join(lines)).rstrip())
        elif function is reach.function or not code.co_filename.startswith("<"):
            blocks.append(f"# The source of {function.__name__} was not available.")
        for number, line in enumerate(lines, code.co_firstlineno):
            numbered[code.co_filename, number] = line.strip()
    text = "\n\n\n".join(block for block in dict.fromkeys(blocks) if block)
    return PolicySource(text + "\n", numbered)
