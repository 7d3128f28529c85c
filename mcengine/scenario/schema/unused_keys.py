"""Another path to `unused_keys`, which lives in point/idle_keys.py."""

from ..point.idle_keys import unused_keys

__all__ = ["unused_keys"]
