"""Another path to the keys that are only warned of when idle. `DECLARATIONS` holds the facts."""

from ..files.sites import Sites
from ..point.idle_keys import unused_keys
from . import DECLARATIONS, Settings

SWITCHES = ("traffic.confirmed", "traffic.copies", "downlink.reply_share")


def idle_feedback_keys(settings: Settings, sites: Sites | None) -> dict[str, str]:
    """Return the unused keys that are not refused, each with the reason."""
    unused = unused_keys(settings, sites)
    return {key: reason for key, reason in unused.items() if DECLARATIONS[key].only_warn}
