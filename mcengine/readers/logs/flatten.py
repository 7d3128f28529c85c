"""Flattens nested records to rows of values by path, with a row for each reception."""

import json
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import Any

import numpy as np

from ..headers import squeeze
from .batch import Batch
from .fields import Choices, Part, Path, Source, field_named
from .servers import SERVERS

MAX_DEPTH = 32  # A server's event has 6 levels.
# What a record raises if it is too deep, or has a server's keys with the wrong types.
DAMAGE_ERRORS = (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError)

# The keys, as `squeeze` leaves them, under which another part of a record begins.
_GATEWAY_KEYS = (
    "rxinfo rxmetadata gateways gateway gws gw gwinfo gwrx hotspots lrrs rsig receptions upinfo "
    "gatewayids gatewaystats"
).split()
_PAYLOAD_KEYS = (
    "object objectjson decoded decodedpayload payloadfields normalizedpayload payload data"
).split()
_UNUSED_KEYS = "txpk downlink downlinkqueued downlinksent application applicationids".split()
_OF_A_FRAME = {"counter", "phy_payload"}
_OF_A_RECEPTION = {"rssi_dbm", "gateway"}
_JSON_IN_TEXT = ("{", "[{")
_MAX_UNUSED_PATHS = 200

Row = dict["_Node", Any]
_Lists = list[tuple["_Node", list[Any]]]


class _Holds(Enum):
    """What the entries of a list are."""

    RECEPTIONS = auto()
    RECORDS = auto()


class _Node:
    """One path in the records. It is judged once, which makes the next record quick to flatten."""

    __slots__ = ("children", "holds", "marker", "part", "path", "source")

    def __init__(self, path: Path, part: Part, source: Source | None) -> None:
        self.path = path
        self.part = part
        self.source = source
        self.children: dict[str, _Node] = {}
        self.marker = ""  # the key of SERVERS that an object here has had
        self.holds: _Holds | None = None  # if it has been a list of either


class _OtherEvent(Exception):
    """A server's event is no uplink."""


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return None


def _is_json(value: Any) -> bool:
    return isinstance(value, str) and value.startswith(_JSON_IN_TEXT)


class Flattener:
    """Gathers the rows of some records, until they are taken as a batch."""

    def __init__(self, choices: Choices) -> None:
        self.rows: list[Row] = []
        self._choices = choices
        self._root = _Node((), Part.FRAME, None)
        self._lines: list[int] = []  # by record, as are the next two
        self._row_counts: list[int] = []
        self._is_listed: list[bool] = []
        self._whole: dict[str, Any] = {}  # the object that is being flattened

    def add(self, record: dict[str, Any], line: int) -> None:
        """Add the rows of a record, or of the records in it. It may raise one of DAMAGE_ERRORS."""
        self._whole = record
        self._add(record, self._root, {}, line)

    def _add(self, record: dict[str, Any], node: _Node, row: Row, line: int) -> None:
        """Add a record, whose `row` already holds the values of the wrappers around it."""
        lists: _Lists = []
        try:
            self._walk(record, node, row, lists)
        except _OtherEvent:
            return
        receptions = []
        is_wrapper = False
        for child, entries in lists:
            for entry in entries:
                if type(entry) is not dict:
                    continue
                if child.holds is _Holds.RECORDS:
                    is_wrapper = True
                    self._add(entry, child, row.copy(), line)
                else:
                    reception = row.copy()
                    self._walk(entry, child, reception, [])
                    receptions.append(reception)
        if receptions or not is_wrapper:
            self.rows += receptions or [row]
            self._lines.append(line)
            self._row_counts.append(len(receptions) or 1)
            self._is_listed.append(bool(receptions))

    def _walk(self, holder: dict[str, Any], node: _Node, row: Row, lists: _Lists) -> None:
        """Put an object's values into `row`, and its lists of receptions or records in `lists`."""
        children = node.children
        if not holder.keys() <= children.keys():
            if self._is_keyed_by_id(holder, node):
                self._take_list(list(_keyed_entries(holder)), self._child(node, "*"), row, lists)
                return
            if node.part is Part.FRAME:
                node.marker = next((key for key in SERVERS if key in holder), node.marker)
        if node.marker and node.marker in holder:
            if _is_json(holder[node.marker]):
                holder.update(
                    {key: _parsed(cell) for key, cell in holder.items() if _is_json(cell)}
                )
            if not SERVERS[node.marker](holder):
                raise _OtherEvent

        for key, value in holder.items():
            try:
                child = children[key]
            except KeyError:
                child = self._child(node, key, holder)
            kind = type(value)
            if kind is str and "{" in value and value.startswith(_JSON_IN_TEXT):
                value = _parsed(value)
                kind = type(value)
            if kind is dict:
                self._walk(value, child, row, lists)
            elif kind is list:
                self._take_list(value, child, row, lists)
            else:
                row[child] = value

    def _child(self, node: _Node, key: str, holder: dict[str, Any] | None = None) -> _Node:
        if key in node.children:
            return node.children[key]
        if len(node.path) >= MAX_DEPTH:
            raise ValueError("The record is nested too deeply.")
        path = (*node.path, key)
        part = node.part
        if holder is not None and part is Part.FRAME:
            part = self._part_under(key, holder)
        node.children[key] = _Node(path, part, self._choices.source(path, node.part))
        return node.children[key]

    def _part_under(self, key: str, holder: dict[str, Any]) -> Part:
        name = squeeze(key)
        if name in _UNUSED_KEYS:
            return Part.UNUSED
        if name in _GATEWAY_KEYS and not self._fields_in(holder[key]) & _OF_A_FRAME:
            return Part.GATEWAY
        if name in _PAYLOAD_KEYS:
            # Scripts wrap whole events in the same keys. A payload has radio fields beside it.
            beside = {other: value for other, value in holder.items() if other != key}
            found = self._fields_in(beside)
            if "rssi_dbm" in found or not SERVERS.keys().isdisjoint(beside):
                return Part.PAYLOAD
            if "counter" in found and "rssi_dbm" not in self._fields_in(holder[key]):
                return Part.PAYLOAD
        return Part.FRAME

    def _fields_in(self, value: Any, path: Path = ()) -> set[str]:
        """Return the fields that a value seems to hold, at any depth."""
        if _is_json(value):
            value = _parsed(value)
        found: set[str] = set()
        if isinstance(value, list):
            for entry in value:
                found |= self._fields_in(entry, path)
        elif isinstance(value, dict):
            for key, child in value.items():
                found |= self._fields_in(child, (*path[-1:], key))
        elif path:
            named = field_named(path[-1])
            if named:
                found.add(named[0])
            for field, title in self._choices.titles.items():
                if title and squeeze(title.rpartition(".")[2]) == squeeze(path[-1]):
                    found.add(field)
        return found

    def _is_keyed_by_id(self, holder: dict[str, Any], node: _Node) -> bool:
        """Return whether an object is a list in effect, with an id as the key of each entry."""
        if node.part not in (Part.FRAME, Part.GATEWAY) or not SERVERS.keys().isdisjoint(holder):
            return False
        if not all(isinstance(value, dict | list) for value in holder.values()):
            return False
        if len(holder) == 1:
            is_many_gateways = node.path and squeeze(node.path[-1]) in ("gateways", "gws")
            return bool(is_many_gateways) and "rssi_dbm" in self._fields_in(holder)
        if any(squeeze(key) in _PAYLOAD_KEYS + _GATEWAY_KEYS for key in holder):
            return False
        return sum("rssi_dbm" in self._fields_in(value) for value in holder.values()) > 1

    def _take_list(self, entries: list[Any], node: _Node, row: Row, lists: _Lists) -> None:
        if node.holds is None and node.part in (Part.FRAME, Part.GATEWAY):
            self._judge_list(entries, node)
        if node.holds is not None:
            lists.append((node, entries))
        elif len(entries) == 1 and type(entries[0]) is dict:
            self._walk(entries[0], node, row, lists)  # Any other list of one object is that object.

    def _judge_list(self, entries: list[Any], node: _Node) -> None:
        objects = [entry for entry in entries if isinstance(entry, dict)]
        if not objects:
            return
        found = self._fields_in(objects)
        if found & _OF_A_FRAME:
            node.holds = _Holds.RECORDS
        elif node.part is Part.GATEWAY:
            node.holds = _Holds.RECEPTIONS
        elif found & _OF_A_RECEPTION and self._fields_in(self._whole) & _OF_A_FRAME:
            node.holds = _Holds.RECEPTIONS
            node.part = Part.GATEWAY
        elif "rssi_dbm" in found:
            node.holds = _Holds.RECORDS

    def batch(self, name: str) -> Batch:
        """Return the rows so far. `name` is that of their file."""
        rows = self.rows
        nodes = sorted(set().union(*rows), key=lambda node: node.path)
        columns = {node.source: [row.get(node) for row in rows] for node in nodes if node.source}
        has_level_cell = np.zeros(len(rows), bool)
        for node in nodes:
            if node.source and node.source.field == "rssi_dbm":
                has_level_cell |= [node in row for row in rows]

        def unused_columns() -> dict[str, Sequence[Any]]:
            unused = [node for node in nodes if not node.source][:_MAX_UNUSED_PATHS]
            return {".".join(node.path): [row.get(node) for row in rows] for node in unused}

        record = np.repeat(np.arange(len(self._lines)), self._row_counts)
        lines = np.array(self._lines)[record]
        is_listed = np.array(self._is_listed)[record]
        return Batch(name, lines, columns, unused_columns, record, is_listed, has_level_cell)


def _keyed_entries(holder: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for key, value in holder.items():
        for entry in value if isinstance(value, list) else [value]:
            if isinstance(entry, dict):
                yield {"key": key} | entry
