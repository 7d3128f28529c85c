"""Steps: compiled alone, and called through a pointer."""

import pickle
from typing import NamedTuple

import numpy as np
import pytest

from mcengine.simulation.kernel_inputs import kernel_inputs
from mcengine.simulation.workspace import Workspace
from mcengine_kernels.codes import Longs
from mcengine_kernels.jit import Struct, kernel, step
from support import point_of


class Table(NamedTuple):
    values: Longs


class Scale(NamedTuple):
    factor: float


class Span(NamedTuple):
    is_reversed: bool
    first: int
    stop: int


@step
def add_up(table: Table, span: Span) -> float:
    if span.first > span.stop:
        raise ValueError("The span is negative.")
    total = 0
    for at in range(span.first, span.stop):
        total += table.values[at]
    return -total if span.is_reversed else total


@step
def scaled_length(scale: Scale, span: Span) -> float:
    return scale.factor * (span.stop - span.first)


@step
def increment(table: Table, at: int) -> None:
    table.values[at] += 1


@kernel
def apply_to_span(operation, first, stop):
    return operation(Span(False, first, stop))


@kernel
def apply_at(operation, at):
    operation(at)


def test_steps_that_agree_in_their_free_parameters_share_one_caller():
    total = add_up.bind(Table(np.arange(10)))
    length = scaled_length.bind(Scale(0.5))
    assert Struct(total).kind == Struct(length).kind
    assert apply_to_span(total, 2, 5) == 2 + 3 + 4
    assert apply_to_span(length, 2, 5) == 1.5


def test_an_exception_in_a_step_reaches_python():
    with pytest.raises(ValueError, match="The span is negative"):
        apply_to_span(add_up.bind(Table(np.arange(10))), 5, 2)


def test_a_step_that_is_left_out_does_nothing():
    table = Table(np.zeros(2, np.int64))
    apply_at(increment.bind(table).only_if(True), 0)
    apply_at(increment.bind(table).only_if(False), 1)
    assert table.values.tolist() == [1, 0]
    with pytest.raises(TypeError, match="returns a value"):
        add_up.bind(table).only_if(False)


def test_a_bound_step_can_be_pickled():
    copy = pickle.loads(pickle.dumps(scaled_length.bind(Scale(2.0))))
    assert apply_to_span(copy, 0, 4) == 8


def test_only_named_tuples_and_steps_can_be_bound():
    with pytest.raises(TypeError, match="only named tuples"):
        add_up.bind(np.arange(3))


@pytest.mark.parametrize("engine", [{}, {"traffic.confirmed": 0.5}], ids=["open loop", "class A"])
def test_an_engine_is_compiled_once_for_all_laws_rules_and_traffic(engine):
    varied = {
        "propagation.fading": "rician",
        "receiver": {"capture": "pairwise", "paths": 20},
        "devices.allocation": "uniform",
        "traffic": {"arrivals": "periodic", "duty_cycle": 0.01},
        "gateways": {"count": 2, "spacing_m": 500},
    }
    plain_run, varied_run = (
        Workspace(kernel_inputs(point_of(engine | settings))).run for settings in ({}, varied)
    )
    assert Struct(plain_run).kind == Struct(varied_run).kind
