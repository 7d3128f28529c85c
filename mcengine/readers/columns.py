"""Works out which column of a table holds which quantity, and in what unit."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..errors import InputError
from .headers import (
    GEOGRAPHIC,
    PLANAR,
    QUANTITIES,
    bracketed_unit,
    factor_of,
    recognise,
    recognise_position,
    squeeze,
    title_stem,
    units_advice,
)

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+")  # also within camelCase


class ColumnSource(NamedTuple):
    """The column that gives a quantity."""

    column: int
    unit: str  # empty where none is stated


Candidates = dict[str, list[ColumnSource]]  # by quantity: the columns that may give it


def column_titled(header: Sequence[str], title: str) -> int | None:
    """Return the column with a title that the user has typed, or None.

    An exact match is best, then one without case and punctuation, then one without the unit.
    """
    for simplify in (str.strip, squeeze, title_stem):
        wanted = simplify(title)
        titles = [simplify(each) for each in header]
        if wanted and wanted in titles:
            return titles.index(wanted)
    return None


def is_bare_payload(title: str) -> bool:
    """Return whether a header is only "payload", which may mean the size or the contents."""
    return squeeze(title) == "payload"


def unit_of_mapped(title: str, name: str) -> str:
    """Return the unit in the header that the user has chosen for a quantity, or ""."""
    match = recognise(title, [name])
    if match:
        return match.unit
    unit_in_brackets = bracketed_unit(title, name)
    if unit_in_brackets:
        return unit_in_brackets
    words: list[str] = _WORD.findall(title)
    if len(words) > 1 and words[-1].lower() in QUANTITIES[name].units:
        return words[-1].lower()
    return ""


def _mapped_columns(
    header: Sequence[str], names: Sequence[str], mapped: Mapping[str, str]
) -> Candidates:
    candidates = {}
    for name, title in mapped.items():
        column = column_titled(header, title)
        if name in names and column is not None:
            # The user may add the unit that the header lacks, as in "gain (tenths)".
            unit = unit_of_mapped(header[column], name) or bracketed_unit(title, name)
            candidates[name] = [ColumnSource(column, unit)]
    return candidates


def _names_left(names: Sequence[str], mapped: Mapping[str, str]) -> list[str]:
    """Return the quantities to look for. A mapped position rules out the other kind."""
    settled = set(mapped)
    if mapped.keys() & set(PLANAR):
        settled.update(GEOGRAPHIC)
    if mapped.keys() & set(GEOGRAPHIC):
        settled.update(PLANAR)
    return [name for name in names if name not in settled]


def _recognised_columns(
    header: Sequence[str], names: Sequence[str], taken: set[int | None]
) -> Candidates:
    """Return the columns that have a usual header, apart from those that are `taken`."""
    plain: Candidates = {}
    nested: Candidates = {}  # positions under paths such as location.latitude
    for column, title in enumerate(header):
        if column in taken:
            continue
        match = recognise(title, names)
        if match:
            plain.setdefault(match.quantity, []).append(ColumnSource(column, match.unit))
        elif "." in title:
            match = recognise_position(title)
            if match and match.quantity in names:
                nested.setdefault(match.quantity, []).append(ColumnSource(column, match.unit))

    # Beside a column of sizes, "payload" holds the contents.
    payloads = plain.get("payload_bytes", [])
    sizes = [source for source in payloads if not is_bare_payload(header[source.column])]
    if sizes:
        plain["payload_bytes"] = sizes

    has_plain_position = plain.keys() >= set(PLANAR) or plain.keys() >= set(GEOGRAPHIC)
    return plain if has_plain_position else nested | plain


def candidate_columns(
    header: Sequence[str], names: Sequence[str], mapped: Mapping[str, str]
) -> Candidates:
    """Return the columns that may give each of the quantities `names`.

    `mapped` holds the headers that the user has chosen, by quantity. They win over the usual ones.
    """
    taken = {column_titled(header, title) for title in mapped.values()}
    recognised = _recognised_columns(header, _names_left(names, mapped), taken)
    return recognised | _mapped_columns(header, names, mapped)


def one_source_each(
    header: Sequence[str], candidates: Candidates, where: str, prefix: str
) -> dict[str, ColumnSource]:
    """Return each quantity's column. Refuse a quantity that has several, or an unknown unit.

    `where` names the header's file and line for messages. `prefix` is that of `FileOptions`.
    """
    chosen = {}
    for name, sources in candidates.items():
        first = sources[0]
        title = header[first.column]
        if len(sources) > 1:
            other_title = header[sources[1].column]
            advice = f"Rename one, or choose with {prefix}columns" if prefix else "Rename one"
            raise InputError(f'{where}: "{title}" and "{other_title}" both give {name}. {advice}.')
        if factor_of(name, first.unit) is None:
            raise InputError(f'{where}: the unit of "{title}" is not clear. {units_advice(name)}.')
        chosen[name] = first
    return chosen
