"""The built-in policies, and the views that a policy is given. docs/policies.md teaches them.

A policy is a plain function whose first argument is a view. The built-ins are written just as a
user's are, so they are also the examples to copy.
"""

from .access import csma, slotted
from .adr_rules import chirpstack, mean_snr, things_stack
from .views import DeviceView, NetworkView, UplinkView

__all__ = [
    "DeviceView",
    "NetworkView",
    "UplinkView",
    "chirpstack",
    "csma",
    "mean_snr",
    "slotted",
    "things_stack",
]
