"""The text of `--set KEY=VALUE` and `--sweep KEY=V1,V2`."""

import re
import tomllib
from collections.abc import Iterable
from typing import Any

from ...errors import InputError, warn
from ..keys import Flat, known_key
from ..schema import CASE, FIELDS, FILE_KEYS
from .axes import swept_name


def _is_name(key: str) -> bool:
    return key.endswith((".crs", ".layer"))


def _value(key: str, text: str) -> Any:
    """A TOML value where the text is one, and else the text itself, so names need no quotes."""
    text = text.strip()
    if key in (*FILE_KEYS, CASE) or (_is_name(key) and text[:1] not in "\"'"):
        return text
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except ValueError:
        pass
    if text[:1] in ("[", "{"):
        raise InputError(
            f"{key}={text} is not a valid TOML list or table. Text in it needs quotes."
        )
    try:
        return float(text)  # TOML refuses ".5" and "5."
    except ValueError:
        return text


def _split(text: str) -> list[str]:
    """At the commas outside brackets."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "[{") - (character in "]}")
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return parts


def _assignments(flag: str, texts: Iterable[str]) -> list[tuple[str, str]]:
    found = []
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{flag} {text} needs the form KEY=VALUE, as in devices.count=1000.")
        found.append(((known_key if flag in ("--set", "--sweep") else swept_name)(name), value))
    return found


def parse_settings(texts: Iterable[str], flag: str = "--set") -> Flat:
    """Where a key is set twice, the later value wins."""
    settings = {}
    more = "For several values, use --sweep." if flag == "--set" else "It takes one value a key."
    for key, text in _assignments(flag, texts):
        if key in settings and flag != "--set":
            warn(f"{flag} takes one value a key, so only the last for {key} is used.")
        if len(_split(text)) > 1 and key not in (*FILE_KEYS, CASE) and not _is_name(key):
            if "tuple" not in str(FIELDS[key].annotation):
                raise InputError(
                    f"{flag} {key}={text} has a comma. Write decimals with a point and thousands "
                    f"without a separator. {more}"
                )
            text = f"[{text}]"
        settings[key] = _value(key, text)
    return settings


def parse_sweeps(texts: Iterable[str]) -> Flat:
    sweeps = {}
    for key, text in _assignments("--sweep", texts):
        if key in sweeps:
            raise InputError(f"--sweep {key} is given twice. Put all its values in one list.")
        parts = _split(text)
        if any(re.fullmatch(r"0\d+", part) for part in parts[1:]):
            raise InputError(
                f"--sweep {key}={text} seems to have a comma inside a number. Commas part the "
                "values: write decimals with a point and thousands without a separator."
            )
        if re.fullmatch(r"[\d.]+(:|\.\.)[\d.:]+", text):
            raise InputError(f'A range is written --sweep "{key}={{from=100, to=500, step=100}}".')
        values = [_value(key, part) for part in parts]
        sweeps[key] = values[0] if len(values) == 1 and isinstance(values[0], dict) else values
    return sweeps
