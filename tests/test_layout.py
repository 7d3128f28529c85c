"""Imports point one way, in the order that docs/contributing.md gives, and never in a circle."""

import ast
import functools
import re
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest

from support import ROOT

PACKAGES = {"mcengine": ROOT, "mcengine_kernels": ROOT / "kernels"}
HIGHEST_GROUND_FLOOR = {"mcengine": "radio", "mcengine_kernels": "lanes"}
# Each takes longer to import than `--help` or a small run should wait.
HEAVY = set(
    "distributed h5py matplotlib numba numpy openpyxl pydantic pyproj rich scipy xarray".split()
) | {"narwhals", "pandas", "pyogrio", "shapely"}


def sources():
    """By module: its text. A package is "name.__init__"."""
    return {
        ".".join(path.relative_to(root).with_suffix("").parts): path.read_text("utf-8")
        for package, root in PACKAGES.items()
        for path in (root / package).rglob("*.py")
    }


@functools.cache
def nodes_of(text):
    """All of them, and those that wait for a call or a type checker."""
    nodes = list(ast.walk(ast.parse(text)))
    return nodes, {
        node
        for outer in nodes
        if isinstance(outer, ast.FunctionDef)
        or (isinstance(outer, ast.If) and ast.unparse(outer.test) == "TYPE_CHECKING")
        for node in ast.walk(outer)
    }


def imports(modules, module):
    """What the module imports, each with whether it does so on being imported itself."""
    nodes, deferred = nodes_of(modules[module])
    for node in nodes:
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            inner = [f"{base}.{alias.name}" for alias in node.names]
            names = [n if {n, f"{n}.__init__"} & modules.keys() else base for n in inner]
        else:
            continue
        for name in names:
            yield (
                f"{name}.__init__" if f"{name}.__init__" in modules else name,
                node not in deferred,
            )


def circle(modules):
    graph = {module: {name for name, _ in imports(modules, module)} for module in modules}
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return set(error.args[1])
    return None


def needless_late_imports(modules):
    """Imports inside functions that bring no heavy library which their file lacks."""

    def heavy(name):
        if name not in modules:
            return {name.partition(".")[0]} & HEAVY
        return set().union(*(heavy_of[n] for n, at_once in imports(modules, name) if at_once))

    graph = {
        module: [n for n, at_once in imports(modules, module) if at_once] for module in modules
    }
    late = {(module, n) for module in modules for n, _ in imports(modules, module)}
    order = TopologicalSorter({name: [] for _, name in late} | graph).static_order()
    heavy_of = {}
    for name in order:
        heavy_of[name] = heavy(name)
    return sorted(
        (module, name)
        for module, name in late
        if name not in graph[module] and heavy_of[name] <= heavy_of[module]
    )


@pytest.mark.parametrize("package", PACKAGES)
def test_each_part_imports_only_from_those_below_it(package):
    page, modules = (ROOT / "docs/contributing.md").read_text("utf-8"), sources()
    parts = re.findall(rf"^\| `{package}/(\w+)/`", page, re.MULTILINE)
    folders = (PACKAGES[package] / package).glob("*/__init__.py")
    assert sorted(parts) == sorted(path.parent.name for path in folders)
    for module in modules:
        top, part, *_ = module.split(".")
        if top == package and part not in ("__init__", "__main__"):
            # Files beside the folders serve them all, and may use only the ground floors.
            place = parts.index(part if part in parts else HIGHEST_GROUND_FLOOR[package])
            above = tuple(f"{package}.{name}." for name in parts[:place])
            assert not [n for n, _ in imports(modules, module) if n.startswith(above)], module


def test_kernels_import_nothing_from_mcengine():
    modules = sources()
    kernels = [module for module in modules if module.startswith("mcengine_kernels.")]
    imported = {name.split(".")[0] for module in kernels for name, _ in imports(modules, module)}
    assert "numba" in imported
    assert "mcengine" not in imported


def test_no_imports_form_a_circle_even_within_a_folder_or_a_function():
    modules = sources()
    assert circle(modules) is None
    modules["mcengine.radio.a"] = "from .b import x"
    modules["mcengine.radio.b"] = "def x():\n    from . import a"
    assert circle(modules) == {"mcengine.radio.a", "mcengine.radio.b"}


def test_an_import_inside_a_function_spares_a_heavy_library():
    modules = sources()
    assert needless_late_imports(modules) == []
    modules["mcengine.a"] = "def x():\n    import json, numba"
    assert needless_late_imports(modules) == [("mcengine.a", "json")]


def test_no_two_classes_share_a_name():
    nodes = (node for text in sources().values() for node in ast.parse(text).body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_each_folder_of_the_source_has_its_tests():
    folders = [path.parent.name for path in ROOT.glob("mcengine/*/__init__.py")]
    folders += [f"kernels/{path.parent.name}" for path in ROOT.glob("kernels/*/*/__init__.py")]
    assert [name for name in folders if not any((ROOT / "tests" / name).glob("test_*.py"))] == []
