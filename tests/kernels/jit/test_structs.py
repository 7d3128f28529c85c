import gc
from typing import Any, NamedTuple

import numpy as np

from mcengine_kernels.jit import Struct, kernel


class Inner(NamedTuple):
    grid: Any
    strided: Any
    records: Any
    empty: Any


class Outer(NamedTuple):
    flag: bool
    inner: Inner
    large: int
    small: Any
    narrow: Any
    wide: float


@kernel
def fields_of(outer):
    inner = outer.inner
    inner.grid[1, 2] += 1
    arrays = inner.grid[1, 2], inner.strided[2], inner.records[1].b, len(inner.empty)
    return outer.flag, outer.large, outer.small, outer.narrow, outer.wide, arrays


def outer(flag):
    records = np.array([(1, 2.5), (3, 4.5)], np.dtype([("a", "u1"), ("b", "f8")], align=True))
    inner = Inner(np.arange(6).reshape(2, 3), np.arange(9.0)[::-3], records, np.zeros(0, np.int32))
    return Outer(flag, inner, -(2**63), np.int32(-7), np.float32(0.1), 0.1)


def test_a_kernel_reads_every_kind_of_field_and_writes_to_the_callers_arrays():
    for flag in (False, True):
        given = outer(flag)
        assert fields_of(given) == (flag, -(2**63), -7, np.float32(0.1), 0.1, (6, 2.0, 4.5, 0))
        assert given.inner.grid[1, 2] == 6


def test_a_field_of_another_type_gets_its_own_code():
    assert fields_of(outer(True))[1] == -(2**63)
    assert fields_of(outer(True)._replace(large=2.5))[1] == 2.5


def test_a_struct_keeps_its_arrays_alive():
    struct = Struct(outer(True))
    gc.collect()
    others = [np.full((2, 3), -1) for _ in range(100)]
    assert [fields_of(struct)[-1][0] for _ in others] == list(range(6, 106))
