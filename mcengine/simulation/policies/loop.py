"""The compiled policies of the Class A engine: what a worker needs of them, and fitting them in."""

from typing import NamedTuple

import numpy as np

from mcengine_kernels.class_a.access_view import AccessFacts
from mcengine_kernels.class_a.seed import ClassARun, with_access_policy, with_adr_policy
from mcengine_kernels.codes import Longs

from ...policies.record import ChosenPolicy
from ...results.energy import currents_ma
from ...scenario.point import Point
from .allocation import RunningAllocation
from .compiled import RunningPolicy
from .network_view import most_power_dbm, origin_of


class LoopPolicies(NamedTuple):
    """At least one of the two policies is there."""

    adr_rule: ChosenPolicy | None
    access: ChosenPolicy | None
    facts: AccessFacts


def longest_airtimes_us(point: Point) -> Longs:
    """Return by SF the airtime of the largest payload, whether or not the region allows it."""
    longest_us = point.traffic.airtime_us[:, point.traffic.payloads_bytes[-1]]
    return np.array(longest_us, np.int64)


def loop_policies_of(point: Point) -> LoopPolicies | None:
    """Return the point's compiled policies, or None if it has none."""
    policies = point.policies
    if not policies.adr_rule and not policies.access:
        return None
    energy = point.settings.energy
    origin_x_m, origin_y_m = origin_of(point)
    facts = AccessFacts(
        origin_x_m=float(origin_x_m),
        origin_y_m=float(origin_y_m),
        voltage_v=float(energy.voltage_v),
        rx_current_ma=float(energy.rx_current_ma),
        knows_current=np.isfinite(currents_ma(energy)).astype(np.int64),
        most_power_dbm=most_power_dbm(point),
        longest_us=longest_airtimes_us(point),
    )
    return LoopPolicies(policies.adr_rule, policies.access, facts)


def with_compiled_policies(
    run: ClassARun, inputs: LoopPolicies, allocation: RunningAllocation | None
) -> tuple[ClassARun, list[RunningPolicy]]:
    """Return the run with these policies in it, and the policies."""
    running = []
    if inputs.adr_rule:
        rule = RunningPolicy(inputs.adr_rule, run.settings.devices, run.settings.senders.full_dbm)
        run = with_adr_policy(run, rule.call, inputs.adr_rule.policy.reads)
        running.append(rule)
    if inputs.access:
        access = RunningPolicy(inputs.access, run.settings.devices, inputs.facts.most_power_dbm)
        run = with_access_policy(run, inputs.facts, access.call, inputs.access.policy.reads)
        running.append(access)
        if allocation:
            allocation.memory = access.call.store.memory
            allocation.shared = access.call.store.shared
    return run, running
