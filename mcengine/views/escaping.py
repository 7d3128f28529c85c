"""Escape a user's text, so that no terminal, plot or spreadsheet takes it for a command."""

import re

# Control characters, line separators, marks that turn the text's direction, and non-characters.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r\n]")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|\.\d+)([eE][+-]?\d+)?")


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot steer a terminal or break an SVG."""
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def literal(text: str) -> str:
    """Escape a user's text so that Matplotlib shows it as it is, and never as mathematics."""
    return printable(text).replace("$", r"\$")


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before a text that a spreadsheet would run as a formula."""
    is_formula = _FORMULA.match(text) and not _NUMBER.fullmatch(text)
    return f"'{text}" if is_formula else text


def shortened(text: str, longest: int) -> str:
    """Return at most `longest` characters, which end in an ellipsis if the text was cut."""
    return text if len(text) <= longest else text[: longest - 1] + "…"
