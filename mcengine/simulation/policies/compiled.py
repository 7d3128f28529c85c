"""An ADR rule or access policy in a workspace, and the message for a fault in it."""

import ctypes
from typing import Any

import numpy as np

from mcengine_kernels.class_a import access, adr_policy
from mcengine_kernels.class_a.policy_call import (
    DEVICE,
    HALT_AT,
    IS_RUNNING,
    MADE,
    OutOfRange,
    PolicyCall,
    new_policy_store,
)
from mcengine_kernels.codes import LONGEST_WAIT_S
from mcengine_kernels.jit.user_code import UserStep
from mcengine_kernels.jit.views import ViewField, view_dtype
from mcengine_kernels.random import ACCESS_POLICY, ADR_POLICY

from ...policies.compiling import VIEWS, compiled_code
from ...policies.faults import PolicyError, raised_message
from ...policies.record import ACCESS, ADR_RULE, ChosenPolicy
from .network_view import power_range_text

_PURPOSES = {ADR_RULE: ADR_POLICY, ACCESS: ACCESS_POLICY}  # of their random numbers


def _plain_value(view: Any, field: ViewField) -> Any:
    if not field.is_array:
        return field.kind(view[field.name])
    content = ctypes.string_at(
        int(view[f"{field.name}_address"]), 8 * int(view[f"{field.name}_length"])
    )
    values = np.frombuffer(content, np.float64 if field.kind is float else np.int64)
    return values.copy() if field.is_settable else values


def _allowed(view: Any, name: str, most_power_dbm: float) -> str:
    """Return what a field may be set to, as the end of "It must be ..."."""
    if name == "sf":
        return f"a whole number from 7 to this device's max_sf, {view['max_sf']}"
    if name == "channel":
        return f"a whole number from 0 to {view['channels'] - 1}"
    if name == "copies":
        return f"a whole number from 1 to {adr_policy.MOST_COPIES}"
    if name == "tx_power_dbm":
        return power_range_text(most_power_dbm)
    if name == "send_at_s":
        return f"a time at most {LONGEST_WAIT_S:,.0f} s ahead"
    return f"from 0 to {LONGEST_WAIT_S:,.0f}"


class RunningPolicy:
    """A RunningPolicy holds a compiled policy's view and memory, for one workspace."""

    def __init__(self, chosen: ChosenPolicy, devices: int, most_power_dbm: Any) -> None:
        """`most_power_dbm` is by device, or one for all. Only messages need it."""
        self._most_power_dbm = most_power_dbm
        policy = chosen.policy
        self.chosen = chosen
        view = np.zeros(1, view_dtype(VIEWS[policy.kind].fields))
        store = new_policy_store(
            view, devices, policy.memory, policy.shared, policy.uniform, _PURPOSES[policy.kind]
        )
        code: Any = UserStep(compiled_code(chosen), view, tuple(chosen.parameters.values()))
        self.call = PolicyCall(view, store, code)

    def forget_calls(self) -> None:
        """Count the calls from 0 again, so that a seed's calls have the same numbers each time."""
        self.call.store.calls[MADE] = 0
        self.call.store.calls[IS_RUNNING] = 0

    @property
    def was_running(self) -> bool:
        """Tell whether the kernel ended inside a call of this policy."""
        return bool(self.call.store.calls[IS_RUNNING])

    def halt_where_other_failed(self, other: "RunningPolicy") -> None:
        """Let the kernel halt just before the call in which `other` failed."""
        self.call.store.calls[HALT_AT] = other.call.store.calls[MADE]

    def _when(self) -> str:
        return (
            f"for device {self.call.store.calls[DEVICE]} at {self.call.record[0]['time_s']:,.3f} s"
        )

    def raised_error(self, error: BaseException) -> PolicyError:
        """Return the error for an exception, with the user's line if the exception has one."""
        policy = self.chosen.policy
        failure = PolicyError(raised_message(policy, error, f" {self._when()}"))
        failure.__cause__ = error
        return failure

    def error_in_python(self) -> BaseException | None:
        """Make the call at which the kernel halted, uncompiled, and return what that raises."""
        policy = self.chosen.policy
        view = VIEWS[policy.kind]
        values = {field.name: _plain_value(self.call.record[0], field) for field in view.fields}
        try:
            with np.errstate(divide="raise", invalid="ignore"):  # as compiled code does for x / 0
                policy.thaw().function(view.plain(**values), **self.chosen.parameters)
        except Exception as error:
            return error
        return None

    def refusal_in(self, error: Exception) -> PolicyError | None:
        """Return the error to raise if the kernel has refused an answer of this policy."""
        if not isinstance(error, OutOfRange):
            return None
        view_name, what = error.args
        if view_name != VIEWS[self.chosen.policy.kind].plain.__name__:
            return None
        view = self.call.record[0]
        title = self.chosen.policy.title
        if what == "calls":
            return PolicyError(
                f"{title} was called {access.MOST_CALLS_IN_A_ROW:,} times in a row {self._when()}, "
                "and neither sent nor discarded."
            )
        if what == "discards":
            return PolicyError(
                f"{title} has discarded over {access.MOST_DISCARDS_IN_A_ROW:,} messages in a row, "
                "so the seed would never reach run.frames. If that is meant, set run.duration_s."
            )
        if what == "both times":
            return PolicyError(f"{title} set both wait_s and send_at_s {self._when()}. Set one.")
        device = self.call.store.calls[DEVICE]
        most_power_dbm = self._most_power_dbm[min(device, len(self._most_power_dbm) - 1)]
        return PolicyError(
            f"{title} set {what} to {view[what]:g} {self._when()}. "
            f"It must be {_allowed(view, what, most_power_dbm)}."
        )
