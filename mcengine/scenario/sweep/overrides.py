"""The text of `--set KEY=VALUE` and `--sweep KEY=V1,V2`."""

import re
import tomllib
from collections.abc import Iterable
from typing import Any

from ...errors import InputError, warn
from ..keys import Flat, known_key
from ..schema import CASE, FIELDS, FILE_KEYS
from ..schema.parameters import is_parameter
from .axes import swept_name

_GROUP_OF_THOUSANDS = r"0\d+"  # as the end of 1,000
_RANGE_OF_ANOTHER_TOOL = r"[\d.]+(:|\.\.)[\d.:]+"  # as 1:5 or 1..5


def _takes_raw_text(key: str) -> bool:
    """Tell whether the text is the value, even if it has quotes or looks like a number."""
    return key in (*FILE_KEYS, CASE)


def _takes_name(key: str) -> bool:
    """Tell whether the value is a name, which may look like a number and may be quoted."""
    return key.endswith((".crs", ".layer"))


def _takes_list(key: str) -> bool:
    return not is_parameter(key) and "tuple" in str(FIELDS[key].annotation)


def _value(key: str, text: str) -> Any:
    """Return a TOML value where the text is one, and else the text: a name needs no quotes."""
    text = text.strip()
    is_quoted = text.startswith(('"', "'"))
    if _takes_raw_text(key) or (_takes_name(key) and not is_quoted):
        return text
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except ValueError:
        pass
    if text.startswith(("[", "{")):
        raise InputError(
            f"{key}={text} is not a valid TOML list or table. Text in it needs quotes."
        )
    try:
        return float(text)  # TOML refuses ".5" and "5."
    except ValueError:
        return text


def _split(text: str) -> list[str]:
    """Split the text at the commas outside brackets."""
    parts = [""]
    depth = 0
    for character in text:
        if character in "[{":
            depth += 1
        elif character in "]}":
            depth -= 1
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return parts


def _assignments(flag: str, texts: Iterable[str]) -> list[tuple[str, str]]:
    """Return the key and the value's text of each KEY=VALUE."""
    assignments = []
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{flag} {text} needs the form KEY=VALUE, as in devices.count=1000.")
        # Other flags choose among the points of a result, which they may do by the case.
        key = known_key(name) if flag in ("--set", "--sweep") else swept_name(name)
        assignments.append((key, value))
    return assignments


def _with_brackets(flag: str, key: str, text: str) -> str:
    """Return a list that was written as 3,5 in TOML's form. Refuse a comma in a single value."""
    if len(_split(text)) == 1 or _takes_raw_text(key) or _takes_name(key):
        return text
    if _takes_list(key):
        return f"[{text}]"
    advice = "For several values, use --sweep." if flag == "--set" else "It takes one value a key."
    if is_parameter(key):
        advice += " A list needs brackets."
    raise InputError(
        f"{flag} {key}={text} has a comma. Write decimals with a point and thousands "
        f"without a separator. {advice}"
    )


def parse_settings(texts: Iterable[str], flag: str = "--set") -> Flat:
    """Return the values of a flag that takes KEY=VALUE. Of two for one key, the later wins."""
    settings = {}
    for key, text in _assignments(flag, texts):
        if key in settings and flag != "--set":
            warn(f"{flag} takes one value a key, so only the last for {key} is used.")
        settings[key] = _value(key, _with_brackets(flag, key, text))
    return settings


def parse_sweeps(texts: Iterable[str]) -> Flat:
    """Return the list or the range that each `--sweep` gives its key."""
    sweeps = {}
    for key, text in _assignments("--sweep", texts):
        if key in sweeps:
            raise InputError(f"--sweep {key} is given twice. Put all its values in one list.")
        parts = _split(text)
        if any(re.fullmatch(_GROUP_OF_THOUSANDS, part) for part in parts[1:]):
            raise InputError(
                f"--sweep {key}={text} seems to have a comma inside a number. Commas part the "
                "values: write decimals with a point and thousands without a separator."
            )
        if re.fullmatch(_RANGE_OF_ANOTHER_TOOL, text):
            raise InputError(f'A range is written --sweep "{key}={{from=100, to=500, step=100}}".')
        values = [_value(key, part) for part in parts]
        is_range = len(values) == 1 and isinstance(values[0], dict)
        sweeps[key] = values[0] if is_range else values
    return sweeps
