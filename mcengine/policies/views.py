"""The views: what each kind of policy sees of the simulation."""

from typing import Any

NetworkView = UplinkView = DeviceView = Any
