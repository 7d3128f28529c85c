"""The engines, behind one interface. `Point.engine` says which of them simulates a point."""

from importlib import import_module

from ...scenario.point.engines import EngineKind
from .interface import Engine


def engine_of(kind: EngineKind) -> Engine:
    """Return an engine. Its kernels are imported only now, which spares a run the other's."""
    engine: Engine = import_module(f".{kind.module}", __package__).ENGINE
    return engine
