"""Write and read what an archive keeps of each policy. That is text alone, and nothing runs it."""

import json
from typing import Any

import h5py

from ...policies.making import built_in_policy
from ...policies.parameters import as_stored
from ...policies.record import Policy
from ...scenario.keys import Flat
from ...scenario.point import Point
from ...scenario.schema import POLICY_KINDS
from ...scenario.schema.policy_values import PolicyName, file_and_function

FINGERPRINTS = "policy_fingerprints"  # the dataset by point
_GROUP = "policies"


def _put_policy(file: Any, policy: Policy) -> None:
    name = f"{_GROUP}/{policy.fingerprint}"
    if name in file:
        return
    facts = {
        "name": policy.name,
        "defaults": {name: as_stored(value) for name, value in policy.defaults.items()},
        "reads": sorted(policy.reads),
        "writes": sorted(policy.writes),
        "memory": policy.memory,
        "shared": policy.shared,
        "uniform": policy.uniform,
        "python_version": policy.python_version,
    }
    group = file.create_group(name)
    group.create_dataset("source", data=policy.source, dtype=h5py.string_dtype())
    group.create_dataset("facts", data=json.dumps(facts), dtype=h5py.string_dtype())


def put_policies(file: Any, point: Point) -> str:
    """Store the point's policies unless they are there. Return its entry of FINGERPRINTS."""
    fingerprints = {}
    for key, chosen in point.policies_by_key.items():
        _put_policy(file, chosen.policy)
        fingerprints[key] = chosen.policy.fingerprint
    return json.dumps(fingerprints) if fingerprints else ""


class StoredPolicies:
    """StoredPolicies reads each policy of an open HDF5 file once, however many points have it."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._values: dict[tuple[str, str, str], str] = {}

    def _value(self, key: str, name: str, fingerprint: str) -> str:
        kind = POLICY_KINDS[key]
        built_in = built_in_policy(kind, name)
        if built_in and built_in.fingerprint == fingerprint:
            return name
        group = self._file[_GROUP][fingerprint]
        facts = json.loads(group["facts"].asstr()[()])
        policy = Policy(
            kind=kind,
            name=name,
            source=group["source"].asstr()[()],
            fingerprint=fingerprint,
            defaults=dict(facts["defaults"]),
            reads=frozenset(facts["reads"]),
            writes=frozenset(facts["writes"]),
            memory=int(facts["memory"]),
            shared=int(facts["shared"]),
            uniform=int(facts["uniform"]),
            python_version=str(facts["python_version"]),
        )
        return PolicyName.of(policy)

    def carried_by(self, stored: Flat, fingerprints_text: str) -> Flat:
        """Return a stored scenario with a policy in each name of one. Damage is a ValueError."""
        fingerprints = json.loads(fingerprints_text or "{}")
        carried = dict(stored)
        for key in POLICY_KINDS:
            name = stored.get(key)
            if key in fingerprints and isinstance(name, str):
                wanted = (key, name, str(fingerprints[key]))
                if wanted not in self._values:
                    self._values[wanted] = self._value(*wanted)
                carried[key] = self._values[wanted]
            elif file_and_function(name):
                raise ValueError(f"it has no record of the policy {name}")
        return carried
