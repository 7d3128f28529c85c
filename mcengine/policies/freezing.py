"""Pickle a policy by value, so that later edits do not reach it and a worker needs no file."""

import io
import marshal
import operator
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from .decorator import plain_function
from .reach import Reach
from .record import ThawedPolicy

_REGISTRY_LOCK = threading.Lock()  # cloudpickle has one registry for the whole process


class _PolicyPickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, reach: Reach) -> None:
        super().__init__(file)
        self._reach = reach

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle would drop the file's name
            return marshal.loads, (marshal.dumps(value),)
        plain = plain_function(value)
        if plain is not value:
            return operator.getitem, ([plain], 0)
        is_own = self._reach.ownership.owns(value)
        if is_own and isinstance(value, ModuleType):
            # The rest of the module may be large, or hold what cannot be pickled.
            return ModuleType, (value.__name__,), self._reach.attributes_of(value)
        reduced = super().reducer_override(value)
        if is_own and isinstance(value, type) and reduced is not NotImplemented:
            # With its tracking id, unpickling would overwrite the methods of the user's own class.
            make, (*arguments, _tracking_id, extra), *rest = reduced
            return make, (*arguments, None, extra), *rest
        return reduced


@contextmanager
def _own_modules_by_value(reach: Reach) -> Iterator[None]:
    """Have cloudpickle copy the user's functions and classes, even those that it could import."""
    names = set()
    for value, _ in reach.found.values():
        if isinstance(value, FunctionType | type) and reach.ownership.owns(value):
            names.add(value.__module__)
    with _REGISTRY_LOCK:
        names -= cloudpickle.list_registry_pickle_by_value()
        modules = [sys.modules[name] for name in names if name in sys.modules]
        modules = [module for module in modules if reach.ownership.owns(module)]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def frozen(reach: Reach) -> bytes:
    """Return the pickled ThawedPolicy of the reach's function."""
    file = io.BytesIO()
    with _own_modules_by_value(reach):
        _PolicyPickler(file, reach).dump(ThawedPolicy(reach.function, tuple(reach.helpers)))
    return file.getvalue()
