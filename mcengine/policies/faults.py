"""Short messages for a user's mistakes in a policy: its name, the cause, and the user's line."""

import difflib
import re
import textwrap
import traceback
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any

from ..errors import RunError
from .record import Policy

_MOST_CAUSE_CHARACTERS = 200

# Lines of Numba's messages that only introduce the cause.
_BOILERPLATE = re.compile(
    r"Failed in \w+ mode|During:|File \"|There are \d+ candidate|- Of which|Overload (in|of) "
    r"|With argument|Rejected as|raised from|>>>|Internal error at|Enable logging|\^|$"
)


class PolicyError(RunError):
    """A policy has failed in a run. `records` holds the seeds that its task had finished."""

    records: list[Any]

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.records = []


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" with the nearest known name, or "" if none is near."""
    nearest = difflib.get_close_matches(name, list(known), n=1, cutoff=0.6)
    return f" Did you mean {nearest[0]}?" if nearest else ""


def _files_of(policy: Policy) -> set[str]:
    """Return the names of the files that hold the code of a policy and its helpers."""
    thawed = policy.thaw()
    return {function.__code__.co_filename for function in (thawed.function, *thawed.helpers)}


def _sentence(text: str) -> str:
    """Return the text on one line of a bearable length, with a mark at its end."""
    text = textwrap.shorten(text, _MOST_CAUSE_CHARACTERS, placeholder=" ...")
    return text if text.endswith((".", "?", "!")) else f"{text}."


def _line_text(policy: Policy, file: str, line: int) -> str:
    place = f" See {PurePath(file).name}, line {line}"
    text = policy.lines.get((file, line), "").strip()
    return f"{place}: {text}" if text else f"{place}."


def raised_message(policy: Policy, error: BaseException, when: str) -> str:
    """Return the message for an exception. `when` is empty, or begins with a space."""
    files = _files_of(policy)
    own_frames = [
        frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in files
    ]
    where = ""
    if own_frames:
        where = _line_text(policy, own_frames[-1].filename, own_frames[-1].lineno or 0)
    cause = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
    return f"{policy.title} failed{when} with {_sentence(cause)}{where}"


def _failing_line(policy: Policy, error: Exception) -> str:
    """Return the user's line at which Numba gave up. It names that of a helper first."""
    text = str(error)
    files = _files_of(policy)
    found = []
    for file in files:
        if match := re.search(rf"{re.escape(file)} \((\d+)\)", text):
            found.append((match.start(), file, int(match[1])))
    if found:
        _, file, line = min(found)
        return _line_text(policy, file, line)
    location = getattr(error, "loc", None)
    if location is not None and location.filename in files:
        return _line_text(policy, location.filename, location.line)
    if isinstance(error, AttributeError):  # a module lacks a name, and Numba does not say where
        for (file, line), source in policy.lines.items():
            if f".{error.name}" in source:
                return _line_text(policy, file, line)
    return ""


def _cause_in(text: str, fields: dict[str, Any]) -> str:
    """Return the cause that one of Numba's long messages gives. `fields` are the view's."""
    if match := re.search(r"Cannot resolve setattr: \(\w+View\)\.setting (\w+)", text):
        name = match[1]
        if name not in fields:
            return f"its view has no field {name}.{did_you_mean(name, fields)}"
        if fields[name].is_array and fields[name].is_settable:
            return f"{name} cannot be replaced. Set its entries, as in {name}[0] = 1."
        settable = [each.name for each in fields.values() if each.is_settable and not each.is_array]
        return f"{name} can only be read. It may set {', '.join(settable)}."
    if match := re.search(r"Unknown attribute '(\w+)' of type \w+View", text):
        return f"its view has no field {match[1]}.{did_you_mean(match[1], fields)}"
    if match := re.search(r"name '(\w+)' is not defined", text):
        return f"the name {match[1]} is not defined."
    if match := re.search(r"Untyped global name '(\w+)'", text):
        return (
            f"{match[1]} is of a kind that compiled code cannot use. "
            "Use numbers, tuples, NumPy arrays and plain functions."
        )
    if "reflected" in text or "is not a supported type" in text:
        return "it reads a global list, set or dictionary. Make that a tuple or a NumPy array."
    if match := re.search(r"Unknown attribute '(\w+)' of type Module\(<module '([\w.]+)'", text):
        return f"compiled code cannot use {match[2]}.{match[1]}."
    if re.search(r"setitem\(readonly array", text):
        return "that array can only be read. Keep what changes in memory or shared."
    if re.search(r"[gs]etitem\((readonly )?array\([^)]*\), float", text):
        return "an index must be a whole number. Write int(...) around it."
    if "STORE_GLOBAL" in text or "STORE_DEREF" in text:
        return "compiled code cannot change a global. Keep what changes in memory or shared."
    if calls := re.findall(r">>> (.*)", text):
        return _sentence(f"Numba has no {calls[-1]}")
    for line in text.splitlines():
        if not _BOILERPLATE.match(line.strip()):
            return _sentence(line)
    return "Numba gives no cause."


def uncompilable_message(policy: Policy, error: Exception, fields: dict[str, Any]) -> str:
    """Return the message for code that Numba cannot compile."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))  # Numba colours its messages
    cause = _cause_in(text, fields)
    return f"{policy.title} cannot be compiled: {cause}{_failing_line(policy, error)}"
