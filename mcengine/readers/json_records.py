"""Reads tables from JSON as network servers export it: a list of objects, or objects by id."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from ..errors import InputError, warn
from .sheet import FileOptions, IsHeader, Sheet, choose_layer, keys_of, sheet_of

_WRAPPER_KEYS = ("data", "result", "results", "items")  # under which APIs put their lists
_TOTAL_KEYS = ("totalCount", "total_count", "total")  # under which they count all pages' entries
_MAX_DEPTH = 8
_NOT_SPACE = re.compile(r"\S")


class _JsonObject(dict[str, Any]):
    """An object that remembers a repeated key, whose first value `json` would drop unsaid."""

    repeated_key: str | None = None


def _json_object(pairs: list[tuple[str, Any]]) -> _JsonObject:
    result = _JsonObject(pairs)
    if len(result) < len(pairs):
        counts = Counter(key for key, _ in pairs)
        result.repeated_key = max(counts, key=lambda key: counts[key])
    return result


def parse_json(text: str, path: Path) -> Any:
    """Return the value in a text, or a list if several follow each other, as in JSON Lines."""
    decoder = json.JSONDecoder(object_pairs_hook=_json_object)
    values = []
    end = 0
    try:
        while next_value := _NOT_SPACE.search(text, end):
            value, end = decoder.raw_decode(text, next_value.start())
            values.append(value)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None
    return values[0] if len(values) == 1 else values


def _flatten(value: Any, prefix: str = "") -> dict[str, Any]:
    """Return nested values under their paths, such as antennas.0.location.latitude."""
    match value:
        case None:
            return {}
        case {"type": "Point", "coordinates": [longitude, latitude, *_]}:
            return {f"{prefix}longitude": longitude, f"{prefix}latitude": latitude}
        case dict() | list() if prefix.count(".") < _MAX_DEPTH:
            children = value.items() if isinstance(value, dict) else enumerate(value)
            flat = {}
            for key, child in children:
                flat.update(_flatten(child, f"{prefix}{key}."))
            return flat
    return {prefix.removesuffix("."): value}


def _is_wrapper(key: str, what: str) -> bool:
    """Return whether a key is a usual one for a list, such as "result" or "end_devices"."""
    return key.lower() in _WRAPPER_KEYS or key.lower().endswith(f"{what}s")


def _join_pages(values: list[Any], what: str) -> list[Any]:
    """If every value is a page that wraps one list, return all their entries, or else `values`."""
    entries = []
    for page in values:
        if not isinstance(page, dict):
            return values
        wrapped = [page[key] for key in page if _is_wrapper(key, what)]
        if len(wrapped) != 1 or not isinstance(wrapped[0], list):
            return values
        entries.extend(wrapped[0])
    return entries


def _find_collections(value: Any, key_path: str, what: str, depth: int = 0) -> dict[str, Any]:
    """Return the lists of objects, and the objects keyed by id, by their paths in a document."""
    if isinstance(value, list):
        entries = _join_pages(value, what)
        has_objects = any(isinstance(entry, dict) for entry in entries)
        return {key_path: entries} if has_objects else {}
    if not isinstance(value, dict) or depth > _MAX_DEPTH:
        return {}

    inner: dict[str, Any] = {}
    for key, child in value.items():
        if isinstance(child, list) or _is_wrapper(key, what):
            child_path = f"{key_path}.{key}".lstrip(".")
            inner |= _find_collections(child, child_path, what, depth + 1)
    if inner:
        return inner
    is_keyed_by_id = any(isinstance(child, dict) and child for child in value.values())
    return {key_path: value} if is_keyed_by_id else {}


def _records(collection: Any, path: Path) -> list[dict[str, Any]]:
    """Return a flat record for each entry, also for one that is not an object."""
    if isinstance(collection, list):
        return [
            _flatten(entry) if isinstance(entry, dict) else {"value": entry} for entry in collection
        ]
    if collection.repeated_key:
        raise InputError(
            f'{path} has the id "{collection.repeated_key}" twice. Give every site its own.'
        )
    records = []
    for key, entry in collection.items():
        record = {"id": key}
        if isinstance(entry, dict):
            record |= _flatten(entry)
        records.append(record)
    return records


def _warn_of_missing_pages(document: dict[str, Any], entry_count: int, path: Path) -> None:
    for key in _TOTAL_KEYS:
        total = str(document.get(key))
        if total.isdecimal() and int(total) > entry_count:
            warn(f"{path} has {entry_count:,} entries, but its {key} is {total}. Export all pages.")


def read_records(
    document: Any, path: Path, options: FileOptions, is_header: IsHeader
) -> Sheet | None:
    """Return the table in a parsed document, or None if none of its lists has the keys needed."""
    collections = _find_collections(document, "", options.what)
    tables = {name: _records(collection, path) for name, collection in collections.items()}
    if not tables:
        raise InputError(
            f"{path} is not a GeoJSON FeatureCollection, a list of {options.what}s, or an object "
            "keyed by their ids."
        )
    usable = [name for name, records in tables.items() if is_header(keys_of(records))]
    if not usable:
        return None
    others = [name for name in tables if name not in usable]
    records = tables[choose_layer(path, "list", usable, others, options)]
    if isinstance(document, dict):
        _warn_of_missing_pages(document, len(records), path)
    return sheet_of(records, range(1, len(records) + 1), "entry")
