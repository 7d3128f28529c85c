"""Which code is the user's own, and which is a library's.

A policy takes its own code along by value, and its fingerprint covers that code. Of a library it
keeps only the names, since a worker has the library too.
"""

import sys
import sysconfig
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

# The built-in policies count as the user's own code, so that they are compiled as helpers are.
BUILT_IN_MODULES = ("mcengine.policies.access", "mcengine.policies.adr_rules")
_WAY_TO_BUILT_INS = ("mcengine", "mcengine.policies")
_OUR_PACKAGES = ("mcengine", "mcengine_kernels")
_LIBRARY_FOLDER_NAMES = {"site-packages", "dist-packages"}


@cache
def is_library_path(path: str) -> bool:
    """Tell whether a file or folder belongs to the standard library or an installed package."""
    resolved = Path(path).resolve()
    if _LIBRARY_FOLDER_NAMES & set(resolved.parts):
        return True
    folders = (sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
    return any(resolved.is_relative_to(Path(folder).resolve()) for folder in folders)


def package_of(module_name: str | None) -> str:
    """Return the first part of a module's dotted name."""
    return (module_name or "").partition(".")[0]


def location_of(module: ModuleType) -> str | None:
    """Return a module's file, or the first folder of a package without one."""
    names = vars(module)
    return names.get("__file__") or next(iter(names.get("__path__", ())), None)


def is_library_module(module: ModuleType) -> bool:
    """Tell whether a module is of the standard library, an installed package or mcengine."""
    if module.__name__ == "__main__":
        return False
    package = package_of(module.__name__)
    if package in _OUR_PACKAGES:
        return True
    location = location_of(module)
    if location:
        return is_library_path(location)
    if package != module.__name__ and package in sys.modules:
        return is_library_module(sys.modules[package])
    return package in sys.stdlib_module_names


class Ownership:
    """An Ownership tells one policy's own code from the libraries that it uses."""

    def __init__(self, policy: FunctionType) -> None:
        # A policy may itself come from an installed package, whose helpers are then its own.
        self._policy = policy
        package = package_of(policy.__module__)
        is_common = package in _OUR_PACKAGES or package in sys.stdlib_module_names
        self._home_package = None if is_common else package

    def owns(self, value: Any) -> bool:
        """Tell whether the value is a module, a function or a class of the user's."""
        if isinstance(value, ModuleType):
            return value.__name__ in _WAY_TO_BUILT_INS or self._owns_code_of(value)
        if isinstance(value, FunctionType):
            return self._owns_function(value)
        if isinstance(value, type):
            return self._owns_class(value)
        return False

    def _owns_code_of(self, module: ModuleType) -> bool:
        if module.__name__ in BUILT_IN_MODULES:
            return True
        return package_of(module.__name__) == self._home_package or not is_library_module(module)

    def _owns_function(self, function: FunctionType) -> bool:
        if function is self._policy:
            return True
        # A decorator may overwrite __module__, but not the globals.
        module = sys.modules.get(function.__globals__.get("__name__", ""))
        if module is None or vars(module) is not function.__globals__:
            return True
        return self._owns_code_of(module)

    def _owns_class(self, cls: type) -> bool:
        if cls.__module__ == "builtins":  # as is a class from `exec`, whose globals have no name
            return any(isinstance(member, FunctionType) for member in vars(cls).values())
        module = sys.modules.get(cls.__module__)
        return module is None or self._owns_code_of(module)
