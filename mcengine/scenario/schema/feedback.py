"""Whether a scenario asks for a network with feedback, and the keys that then have no effect."""

import numpy as np

from ..files.sites import Sites
from . import FIELDS, Settings

# They switch the feedback on, so they always have an effect.
SWITCHES = ("traffic.confirmed", "traffic.copies", "downlink.reply_share")


def _most(settings: Settings, sites: Sites | None, name: str) -> float:
    """The highest value of this traffic key that the scenario, a class or a listed device has."""
    values = [settings.get(f"traffic.{name}")]
    values += [getattr(each, name) or 0 for each in settings.traffic.classes or ()]
    if sites and name in sites.columns:
        values.append(np.nan_to_num(sites.columns[name]).max())
    return float(max(values))


def idle_feedback_keys(settings: Settings, sites: Sites | None) -> dict[str, str]:
    """With the reasons. They are only warned of, so that one file serves with and without."""
    confirms, copies = _most(settings, sites, "confirmed") > 0, _most(settings, sites, "copies") > 1
    live, replies = settings.devices.allocation == "adr-live", settings.downlink.reply_share > 0
    idle = {}
    if not confirms:
        idle["traffic.attempts"] = "no device is confirmed"
    if not replies:
        idle["downlink.reply_bytes"] = "downlink.reply_share is 0"
    if not live:
        idle["adr.set_copies"] = f"devices.allocation is {settings.devices.allocation}"
    if confirms or copies or live or replies:
        return idle | dict.fromkeys(
            ("energy.rx_time_s", "run.block_frames"), "the network has feedback"
        )
    keys = ["run.warm_up_s", "traffic.retry_from"]
    keys += [key for key in FIELDS if key.startswith("downlink.") and key not in SWITCHES]
    return dict.fromkeys(keys, "nothing asks for a downlink or a repeat") | idle
