"""A user's allocation in a workspace: call it before each placement, and check what it returns."""

import copy
import random
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mcengine_kernels.codes import LEAST_POWER_DBM, LONGEST_WAIT_S, TIE_DB, WIDTH
from mcengine_kernels.sampling.placement import OwnChoices, Population, new_own_choices

from ...policies.faults import PolicyError, did_you_mean, raised_message
from ...policies.record import ChosenPolicy
from ...radio import SFS
from ...scenario.point import Point
from .network_view import FixedFacts, LazyNetworkView, most_power_dbm, power_range_text

_ANSWERS = ("sf", "tx_power_dbm", "channel", "phase_s", "memory", "shared")


def _global_generators() -> Any:
    """Return the state of Python's and NumPy's global random generators."""
    _, words, *position = np.random.get_state()
    return random.getstate(), np.asarray(words).tobytes(), position


def _are_alike(answer: Mapping[str, Any], other: Any) -> bool:
    if not isinstance(other, Mapping) or answer.keys() != other.keys():
        return False
    return all(np.array_equal(answer[name], other[name]) for name in answer)


class AllocationInputs(NamedTuple):
    """These travel to a worker. The point is there for the view."""

    chosen: ChosenPolicy
    point: Point


class RunningAllocation:
    """It holds the arrays that the kernels read a user's SFs, powers, channels and phases from."""

    def __init__(self, inputs: AllocationInputs, population: Population) -> None:
        self._chosen = inputs.chosen
        self._point = inputs.point
        self._count = population.device_count
        self._facts = FixedFacts(inputs.point, population)
        self._most_power_dbm = most_power_dbm(inputs.point)
        self._function: Callable[..., Any] | None = None

        # With these, every device has an SF of its own, so the kernels' rule has no say.
        self._sf = np.zeros(self._count + WIDTH, np.int32)
        self._padded_power_dbm = np.zeros(self._count + WIDTH, np.float32)
        profiles = population.profiles._replace(sf=self._sf, tx_power_dbm=self._padded_power_dbm)
        self.population = population._replace(profiles=profiles)
        self.tx_power_dbm = self._padded_power_dbm[: self._count]
        self.own: OwnChoices = new_own_choices(self._count)
        self.has_own_channels = False
        self.payloads_bytes = inputs.point.traffic.payloads_bytes  # those that are in use
        # The access policy's, if there is one that reads them.
        self.memory = np.zeros(0)
        self.shared = np.zeros(0)

    def _refusal(self, text: str) -> PolicyError:
        return PolicyError(f"{self._chosen.policy.title} {text}")

    def _numbers(self, answer: Mapping[str, Any], name: str) -> Any:
        try:
            return np.asarray(answer[name], float)
        except (TypeError, ValueError):
            raise self._refusal(f"returned a {name} that is not an array of numbers.") from None

    def _by_device(self, answer: Mapping[str, Any], name: str) -> Any:
        values = self._numbers(answer, name)
        if values.shape not in ((), (self._count,)):
            got = f"{len(values):,} values" if values.ndim == 1 else f"the shape {values.shape}"
            raise self._refusal(
                f"returned a {name} with {got}, but there are {self._count:,} devices."
            )
        return np.broadcast_to(values, self._count)

    def _check(self, name: str, values: Any, is_valid: Any, allowed: Callable[[int], str]) -> None:
        """Refuse the first device whose value is not valid. `allowed` takes its number."""
        if not is_valid.all():
            device = int(is_valid.argmin())
            raise self._refusal(
                f"gave device {device} the {name} {values[device]:g}. It must be {allowed(device)}."
            )

    def _take_sfs(self, answer: Mapping[str, Any]) -> None:
        facts = self._facts
        sf = self._by_device(answer, "sf")
        is_valid = (sf >= SFS[0]) & (sf <= facts.max_sf) & (sf == np.floor(sf))
        if self._point.device_sites:  # a listed device with its own SF keeps it
            is_valid |= facts.listed_sf > 0
            sf = np.where(facts.listed_sf > 0, facts.listed_sf, sf)
        self._check(
            "sf",
            sf,
            is_valid,
            lambda at: f"a whole number from 7 to its max_sf, {facts.max_sf[at]}",
        )
        self._sf[: self._count] = sf - SFS[0]

    def _take_powers(self, answer: Mapping[str, Any]) -> None:
        full_dbm = self._facts.tx_power_dbm
        if "tx_power_dbm" not in answer:
            self.tx_power_dbm[:] = full_dbm
            return
        power_dbm = self._by_device(answer, "tx_power_dbm")
        most_dbm = np.broadcast_to(self._most_power_dbm[: self._count], self._count)
        if self._point.devices.allocation.is_live:  # which knows no power above the full one
            most_dbm = full_dbm
        is_valid = (power_dbm >= LEAST_POWER_DBM) & (power_dbm <= most_dbm + TIE_DB)
        self._check("tx_power_dbm", power_dbm, is_valid, lambda at: power_range_text(most_dbm[at]))
        self.tx_power_dbm[:] = np.minimum(power_dbm, most_dbm)

    def _take_channels(self, answer: Mapping[str, Any]) -> None:
        self.has_own_channels = "channel" in answer
        if not self.has_own_channels:
            self.own.channel.fill(-1)
            return
        channel = self._by_device(answer, "channel")
        last = self._facts.channels - 1
        is_valid = (channel >= -1) & (channel <= last) & (channel == np.floor(channel))
        allowed = f"a whole number from 0 to {last}, or -1 for any channel"
        self._check("channel", channel, is_valid, lambda _: allowed)
        self.own.channel[:] = channel

    def _take_phases(self, answer: Mapping[str, Any]) -> None:
        if "phase_s" not in answer:
            self.own.phase_us.fill(-1)
            return
        if not self._point.traffic.arrivals.has_phase:
            raise self._refusal('returned phase_s, which needs traffic.arrivals = "periodic".')
        phase_s = self._by_device(answer, "phase_s")
        is_valid = (phase_s >= 0) & (phase_s <= LONGEST_WAIT_S)
        self._check("phase_s", phase_s, is_valid, lambda _: f"from 0 to {LONGEST_WAIT_S:,.0f}")
        self.own.phase_us[:] = np.floor(phase_s * 1e6 + 0.5)

    def _fill_first_entries(self, name: str, values: Any, rows: Any) -> None:
        """Copy the values into the first entries of each row, unless nothing reads the rows."""
        if np.isnan(values).any():
            raise self._refusal(f"returned a {name} that holds NaN.")
        size = rows.shape[1]
        if values.shape[1] > size > 0:
            raise self._refusal(
                f"returned {values.shape[1]:,} entries of {name}, but the access policy has "
                f"{size:,}. Give that policy more with @mcengine.policy({name}=...)."
            )
        if size:
            rows[:, : values.shape[1]] = values

    def _take_memory(self, answer: Mapping[str, Any]) -> None:
        """Without an access policy these go unused, so that one allocation serves a comparison."""
        if "memory" in answer:
            memory = self._numbers(answer, "memory")
            if memory.ndim not in (1, 2) or len(memory) != self._count:
                raise self._refusal(
                    f"returned a memory with the shape {memory.shape}. It must have a value or a "
                    f"row for each of the {self._count:,} devices."
                )
            rows = self.memory.reshape(self._count, len(self.memory) // self._count)
            self._fill_first_entries("memory", memory.reshape(self._count, -1), rows)
        if "shared" in answer:
            shared = self._numbers(answer, "shared")
            if shared.ndim > 1:
                raise self._refusal(f"returned a shared with the shape {shared.shape}, not a row.")
            self._fill_first_entries("shared", np.atleast_2d(shared), self.shared[None])

    def _call(self, view: LazyNetworkView, placement: int) -> Any:
        policy = self._chosen.policy
        if policy.original.is_in_use:
            self._function = policy.original.given
        elif placement == 0 or self._function is None:
            # A new copy for each seed, so that a global which it changes cannot link two seeds.
            self._function = policy.thaw().function
        parameters = copy.deepcopy(dict(self._chosen.parameters))
        try:
            return self._function(view, **parameters)
        except (Exception, SystemExit) as error:
            raise PolicyError(raised_message(policy, error, when="")) from error

    def _answer(self, seed_key: int, placement: int) -> Any:
        """Return what the allocation returns, unless a slip would make that misleading."""
        view = LazyNetworkView(self._facts, seed_key, placement)
        generators_before = _global_generators()
        answer = self._call(view, placement)
        if not isinstance(answer, Mapping):
            return answer

        # A library, such as pandas, may draw from them. But so may another thread, hence the test.
        if _global_generators() != generators_before:
            again = self._call(LazyNetworkView(self._facts, seed_key, placement), placement)
            if not _are_alike(answer, again):
                raise self._refusal(
                    "draws random numbers that run.seed cannot repeat, perhaps through a library. "
                    "Give that network.rng, as in sample(frac=1, random_state=network.rng)."
                )
        shown_dbm = vars(view).get("tx_power_dbm", self._facts.tx_power_dbm)
        if "tx_power_dbm" not in answer and not np.array_equal(shown_dbm, self._facts.tx_power_dbm):
            raise self._refusal(
                'changed network.tx_power_dbm, which has no effect. Return it as "tx_power_dbm".'
            )
        return answer

    def allocate(self, seed_key: int, placement: int) -> None:
        """Call the allocation for this placement, and take on its answer."""
        answer = self._answer(seed_key, placement)
        if not isinstance(answer, Mapping):
            got = "nothing" if answer is None else f"a {type(answer).__name__}"
            raise self._refusal(f'returned {got}. It must return a dictionary, as {{"sf": sf}}.')
        for name in answer:
            if name not in _ANSWERS:
                raise self._refusal(
                    f"returned {name!r}, but may return only {', '.join(_ANSWERS)}."
                    f"{did_you_mean(str(name).lower(), _ANSWERS)}"
                )
        if "sf" not in answer:
            raise self._refusal('returned no "sf".')
        self._take_sfs(answer)
        self._take_powers(answer)
        self._take_channels(answer)
        self._take_phases(answer)
        self._take_memory(answer)
