"""The fingerprint of a policy: a hash of its code, its helpers, and the values that they read.

The user's functions count by their bytecode, since their source may be missing or stale. That
differs between minor versions of Python. The built-in policies count by their syntax tree.
"""

import ast
import hashlib
import inspect
from types import FunctionType
from typing import Any

from .bytecode import code_text
from .decorator import plain_function
from .ownership import BUILT_IN_MODULES
from .reach import Reach

_CHARACTERS = 16
_FIELDS_WITHOUT_EFFECT = ("annotation", "returns", "type_comment", "kind", "ctx")


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def tree_text(node: Any) -> str:
    """Return a syntax tree as text. Unlike `ast.dump`, it is the same in each version of Python."""
    if isinstance(node, list):
        return f"[{', '.join(tree_text(entry) for entry in node if not _is_docstring(entry))}]"
    if not isinstance(node, ast.AST):
        return repr(node)
    fields = []
    for name, value in sorted(ast.iter_fields(node)):
        if name not in _FIELDS_WITHOUT_EFFECT and value is not None and value != []:
            fields.append(f"{name}={tree_text(value)}")
    return f"{type(node).__name__}({', '.join(fields)})"


class _Hasher:
    """A _Hasher hashes each value once, however many others hold it."""

    def __init__(self, reach: Reach) -> None:
        self._reach = reach
        self._digests: dict[int, bytes] = {}
        self._kept_alive: list[Any] = []  # so that no id is used twice

    def digest(self, value: Any) -> bytes:
        value = plain_function(value)
        if id(value) not in self._digests:
            # A value that leads back to itself meets its name in place of a digest.
            self._digests[id(value)] = f"cycle {getattr(value, '__name__', '')}".encode()
            self._kept_alive.append(value)
            self._digests[id(value)] = self._new_digest(value)
        return self._digests[id(value)]

    def _new_digest(self, value: Any) -> bytes:
        label, held = self._reach.parts_of(value)
        if isinstance(value, FunctionType) and self._reach.ownership.owns(value):
            if value.__globals__.get("__name__") in BUILT_IN_MODULES:
                label = tree_text(ast.parse(inspect.getsource(value)).body)
                read, *others = held  # the compiler decides in which order it reads its globals
                held = [sorted(read.items()), *others]
            else:
                label = code_text(value.__code__)
        digests = [self.digest(each) for each in held]
        if isinstance(value, set | frozenset):
            digests.sort()
        if isinstance(label, str):
            label = label.encode(errors="backslashreplace")
        return hashlib.sha256(hashlib.sha256(label).digest() + b"".join(digests)).digest()


def fingerprint_of(reach: Reach, *beside: Any) -> str:
    """Return the fingerprint of the reach's function, and of these further values."""
    return _Hasher(reach).digest([reach.function, *beside]).hex()[:_CHARACTERS]
