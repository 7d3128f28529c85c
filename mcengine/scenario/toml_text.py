"""Scenarios as TOML text: the commented template, and the scenario of a result."""

import re
import textwrap
from typing import Any

import tomli_w

from .keys import Flat, nest, plain
from .schema import CASE, FIELDS, SECTIONS

# For keys without a default.
_EXAMPLES: dict[str, Any] = {
    "run.duration_s": 86400,
    "run.warm_up_s": 3600,
    "run.precision": 0.001,
    "run.block_frames": 2048,
    "devices.file": "devices.csv",
    "devices.crs": "EPSG:2056",
    "devices.columns": {"latitude": "Breite", "longitude": "Länge"},
    "devices.layer": "meters",
    "gateways.crs": "EPSG:2056",
    "gateways.columns": {"id": "Nr"},
    "gateways.layer": "masts",
    "radio.sub_bands": [3, 5],
    "devices.sf": 9,
    "devices.ring_edges_m": [434, 611, 804, 930, 986],
    "devices.radius_m": 1000,
    "devices.centre": [0, 0],
    "traffic.classes": [{"share": 0.8}, {"share": 0.2, "interval_s": 3600}],
    "propagation.reference_loss_db": 30.8,
    "propagation.table": [[100, 95], [1000, 128], [5000, 156]],
    "propagation.links_file": "links.csv",
    "propagation.fading_db": 3,
    "devices.area": "town.geojson",
    "devices.area_weight": "households",
    "devices.height_m": 1,
    "gateways.file": "gateways.csv",
    "gateways.sites": [[-500, 0], [500, 0]],
    "gateways.spacing_m": 1500,
    "energy.tx_current_ma": 44,
}
# Better than the default, which stays so that a seed keeps its counters.
_ADVISED = {"run.placements": "auto"}


def toml_value(value: Any) -> str:
    """On one line, where tomli_w gives each entry of a list its own."""
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(value[key])}" for key in value) + " }"
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()


def template() -> str:
    lines = [
        "# An mcengine scenario. Every key is optional: remove the # before those that you change.",
        "# The values shown are the defaults, the paper's cell, except where marked as examples.",
    ]
    for section, model in SECTIONS.items():
        lines += ["", f"[{section}]"]
        for name, field in model.model_fields.items():
            key = f"{section}.{name}"
            lines += [f"## {line}" for line in textwrap.wrap(field.description, 96)]
            value = toml_value(plain(_EXAMPLES.get(key, field.default)))
            if key in _ADVISED:
                lines.append(f"{name} = {toml_value(_ADVISED[key])}  # the default is {value}")
            else:
                lines.append(f"# {name} = {value}{'  # example' if key in _EXAMPLES else ''}")
    lines += [
        "",
        "[sweep]",
        "## Any keys, crossed. Each takes a list, or a range with points or a step.",
        '# "receiver.preset" = ["paper", "paper-coverage-lock"]  # example',
        '# "devices.count" = { from = 100, to = 10000, points = 5, scale = "log" }  # example',
        "",
        "## Named sets of keys, which vary together as one more axis of the sweep.",
        "# [cases.today]  # example",
        "# [cases.planned]  # example",
        '# "receiver.paths" = 16  # example',
    ]
    return "\n".join(lines) + "\n"


def toml_of(given: Flat, axes: Flat, cases: dict[str, Flat]) -> str:
    sections = nest({key: given[key] for key in FIELDS if key in given})
    sections["sweep"] = {f'"{key}"': values for key, values in axes.items() if key != CASE}
    for name, keys in cases.items():
        title = name if re.fullmatch(r"[\w-]+", name, re.ASCII) else toml_value(name)
        sections[f"cases.{title}"] = {f'"{key}"': value for key, value in keys.items()}
    text = "\n".join(
        f"[{name}]\n" + "".join(f"{key} = {toml_value(value)}\n" for key, value in keys.items())
        for name, keys in sections.items()
        if keys or name.startswith("cases.")
    )
    return text or "# Every key has its default.\n"
