"""Imports point one way, in the order that docs/contributing.md gives."""

import ast
import re
from importlib.util import resolve_name

from support import ROOT


def imports(path, package):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield resolve_name("." * node.level + (node.module or ""), package)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_each_part_imports_only_from_those_below_it():
    parts = re.findall(
        r"^\| `mcengine/(\w+)`", (ROOT / "docs/contributing.md").read_text("utf-8"), re.MULTILINE
    )
    assert set(parts) == {path.parent.name for path in ROOT.glob("mcengine/*/__init__.py")}
    for at, part in enumerate(parts):
        above = tuple(f"mcengine.{name}" for name in parts[:at])
        for path in (ROOT / "mcengine" / part).rglob("*.py"):
            package = ".".join(path.parent.relative_to(ROOT).parts)
            assert not [name for name in imports(path, package) if name.startswith(above)], path


def test_kernels_import_nothing_from_mcengine():
    paths = list((ROOT / "kernels").rglob("*.py"))
    assert paths
    for path in paths:
        package = ".".join(path.parent.relative_to(ROOT / "kernels").parts)
        assert "mcengine" not in {name.split(".")[0] for name in imports(path, package)}, path
