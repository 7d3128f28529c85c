"""Run a user's file of policies as it is on the disk now, with the modules that lie beside it.

Python would keep a module that it has imported once, and trusts a .pyc file that is as old as its
source to the second. Either could give the function from before an edit, so neither is used.
"""

import difflib
import importlib
import linecache
import sys
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from ..errors import InputError
from .ownership import is_library_module, is_library_path, location_of, package_of
from .reach import short_path

_IMPORT_LOCK = threading.RLock()  # loading changes sys.path and sys.modules for a while
_running_files: set[Path] = set()


class _FreshLoader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        linecache.cache.pop(self.path, None)
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)


class _FreshFinder:
    """A _FreshFinder has the user's modules compiled from their source."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target)
        if not spec or not spec.origin or not isinstance(spec.loader, SourceFileLoader):
            return None
        if is_library_path(spec.origin) or package_of(name).startswith("mcengine"):
            return None
        spec.loader = _FreshLoader(name, spec.origin)
        return spec


def _modules_named_in(folder: Path) -> dict[str, ModuleType]:
    """Return the user's imported modules that a file in this folder would import from there."""
    names = {path.stem for path in folder.glob("*.py")} - {"__main__"}
    names |= {path.parent.name for path in folder.glob("*/__init__.py")}
    modules = {}
    for name, module in list(sys.modules.items()):
        package = package_of(name)
        if not isinstance(module, ModuleType) or package in sys.stdlib_module_names:
            continue
        if package in names:
            is_named = True
        elif (folder / package).is_dir():  # a package needs no __init__.py
            is_named = Path(location_of(module) or "").is_relative_to(folder / package)
        else:
            is_named = False
        if is_named and not is_library_module(module):
            modules[name] = module
    return modules


@contextmanager
def _importing_from(folder: Path, module: ModuleType) -> Iterator[None]:
    """Let the module import its neighbours afresh, and leave no trace of them afterwards."""
    hidden = _modules_named_in(folder)
    for name in hidden:
        del sys.modules[name]
    finder = _FreshFinder()
    sys.meta_path.insert(sys.meta_path.index(PathFinder), finder)
    sys.path.insert(0, str(folder))
    sys.modules[module.__name__] = module  # a dataclass looks for its module there
    importlib.invalidate_caches()
    try:
        yield
    finally:
        for name in (module.__name__, *_modules_named_in(folder)):
            sys.modules.pop(name, None)
        sys.modules.update(hidden)
        sys.meta_path.remove(finder)
        if str(folder) in sys.path:
            sys.path.remove(str(folder))


def _failure_text(error: BaseException, path: Path) -> str:
    """Return the error with the last of the user's lines that led to it."""
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        file_name = error.filename
        number: int | None = error.lineno
        line = error.text
        cause = f"{type(error).__name__}: {error.msg}"
    else:
        cause = f"{type(error).__name__}: {error}"
        if isinstance(error, InputError):
            cause = str(error)
        our_folder = Path(__file__).parents[1]
        frames = []
        for frame in traceback.extract_tb(error.__traceback__):
            is_ours = frame.filename.startswith("<") or our_folder in Path(frame.filename).parents
            if frame.filename == str(path) or not (is_ours or is_library_path(frame.filename)):
                frames.append(frame)
        if not frames:
            return cause
        file_name = frames[-1].filename
        number = frames[-1].lineno
        line = frames[-1].line
    return f"{cause.rstrip('.')} ({short_path(file_name)}, line {number}: {(line or '').strip()})"


def run_file(path: Path) -> ModuleType:
    """Run a Python file, and return it as a module that nothing else has."""
    path = path.resolve()
    shown_path = short_path(str(path))
    if not path.is_file():
        raise InputError(f"There is no file {shown_path}.")
    module = ModuleType(f"_policy_{path.stem.replace('.', '_')}")
    module.__file__ = str(path)
    with _IMPORT_LOCK:
        if path in _running_files:
            raise InputError(
                "It makes a scenario that names the file itself. Pass the function in place of "
                'its name, or put those lines under if __name__ == "__main__".'
            )
        _running_files.add(path)
        try:
            with _importing_from(path.parent, module):
                exec(_FreshLoader(module.__name__, str(path)).get_code(""), vars(module))
        except (Exception, SystemExit) as error:  # the user's code may raise anything
            raise InputError(
                f"{shown_path} cannot be loaded. {_failure_text(error, path)}."
            ) from error
        finally:
            _running_files.remove(path)
    return module


def function_in(module: ModuleType, name: str) -> Any:
    """Return what has this name in a file that `run_file` has run."""
    if name in vars(module):
        return vars(module)[name]
    functions = []
    for known, value in vars(module).items():
        if callable(value) and getattr(value, "__module__", None) == module.__name__:
            functions.append(known)
    text = f"{short_path(str(module.__file__))} has no function {name}."
    nearest = difflib.get_close_matches(name, functions, n=1)
    if nearest:
        text += f" Did you mean {nearest[0]}?"
    elif functions:
        text += f" It has {', '.join(functions)}."
    raise InputError(text)
