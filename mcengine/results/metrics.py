"""One record for each metric. Rows, tables, plots, Datasets and comparisons read these records.

To add a metric, give it a record here, and a formula beside those that use the same counters:

    columns.py       frames by their outcome, for nearly every breakdown
    network_rows.py  any counter, for the network and by SF and seed
    exchanges.py     messages and downlinks of a network with feedback
    energy.py        times and currents
    fairness.py      the messages of each device

It then appears in rows, CSV, JSON, Datasets, the rows of `compare`, and `plot --metric`. The tables
for people have room for only some metrics, so each table names those that it shows.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..radio import SFS


class Caveat(NamedTuple):
    """A Caveat is what a reader must be told when a metric's value is above a limit."""

    above: float
    text: str


class Metric(NamedTuple):
    """A Metric declares all that the rest of mcengine knows of it, except its formula."""

    name: str  # of its column in rows
    title: str  # for people, without the unit
    unit: str = ""
    is_share: bool = False  # it lies between 0 and 1
    caveat: Caveat | None = None

    # What it needs.
    needs_target: bool = False  # the user must name a message delivery to reach
    needs_per_device: bool = False  # it is missing without run.per_device
    needs_feedback: bool = False  # only the engine with feedback counts it
    without_feedback: float = math.nan  # its exact value under the other engine; NaN is missing

    # Its format as a column of a table.
    heading: str = ""  # empty: its name. " \n" is where a terminal breaks the line
    decimals: int | None = 4  # None: as many as the size of the values calls for
    shows_interval: bool = True

    # Its format as a line of a single point's summary, and of a comparison.
    # None is four decimals, or five where the interval is very narrow.
    summary_decimals: int | None = None
    compared_decimals: int | None = None
    often_equals: str | None = None  # a comparison leaves it out where it repeats this metric

    # Plots.
    is_plotted: bool = True  # `plot --metric` takes it
    axis_fits_data: bool = False  # its axis does not reach up to 1, although it is a share

    # How a sentence names it as the goal of a search. None: no search can aim at it.
    goal_name: str | None = None

    @property
    def label(self) -> str:
        """Return the title with the unit, as an axis shows it."""
        return f"{self.title} ({self.unit})" if self.unit else self.title

    @property
    def axis_reaches_one(self) -> bool:
        """Tell whether a plot's axis ends at 1, where the values come anywhere near that."""
        return self.is_share and self.is_plotted and not self.axis_fits_data

    def caveats(self, rows: Sequence[Mapping[str, Any]]) -> list[str]:
        """Return the caveat's text if any of the rows calls for it, and else nothing."""
        if self.caveat is None:
            return []
        limit = self.caveat.above
        if any((row.get(self.name) or 0) > limit for row in rows):
            return [self.caveat.text]
        return []


_SHELF_LIFE_YEARS = 20

# Messages list the metrics in this order. The order of a row's columns is that of the formulas.
_RECORDS = [
    # What arrives.
    Metric("fsp", "Frame success probability (FSP)", is_share=True, heading="FSP", goal_name="FSP"),
    Metric(
        "message_delivery",
        "Message delivery",
        is_share=True,
        heading="message \ndelivery",
        often_equals="fsp",
        goal_name="message delivery",
    ),
    Metric(
        "outage",
        "Outage (devices below the target)",
        is_share=True,
        needs_target=True,
        axis_fits_data=True,
    ),
    Metric(
        "link_outage",
        "Outage by the link budget",
        is_share=True,
        heading="outage by \nlink budget",
        axis_fits_data=True,
    ),
    # It is not declared a share, since its estimate can lie a little above 1.
    Metric("jain", "Jain's fairness index", needs_per_device=True, heading="Jain's \nindex"),
    # Messages and downlinks of a network with feedback.
    Metric(
        "ack_share",
        "Confirmed messages acknowledged",
        is_share=True,
        needs_feedback=True,
        goal_name="share of acknowledged messages",
    ),
    Metric(
        "frames_per_message",
        "Frames per message",
        needs_feedback=True,
        without_feedback=1.0,
        heading="frames per \nmessage",
        decimals=2,
        shows_interval=False,
    ),
    Metric(
        "delay_s",
        "Mean delay",
        unit="s",
        needs_feedback=True,
        heading="delay, \ns",
        decimals=2,
        shows_interval=False,
        summary_decimals=3,
    ),
    Metric(
        "delay_p95_s",
        "Delay, 95th percentile",
        unit="s",
        needs_feedback=True,
        heading="p95, \ns",
        decimals=2,
        shows_interval=False,
        summary_decimals=3,
    ),
    Metric(
        "gateway_busy_share",
        "Frames lost to a sending gateway",
        is_share=True,
        needs_feedback=True,
        without_feedback=0.0,
    ),
    Metric(
        "rx1_share",
        "Due downlinks sent in RX1",
        is_share=True,
        needs_feedback=True,
        heading="downlinks \nin RX1",
        decimals=3,
    ),
    Metric(
        "rx2_share",
        "Due downlinks sent in RX2",
        is_share=True,
        needs_feedback=True,
        heading="in RX2",
        decimals=3,
    ),
    Metric(
        "unsent_share",
        "Due downlinks not sent",
        is_share=True,
        needs_feedback=True,
        heading="unsent",
        decimals=3,
    ),
    Metric(
        "downlink_delivery",
        "Sent downlinks received",
        is_share=True,
        needs_feedback=True,
        heading="of the sent, \nreceived",
        decimals=3,
    ),
    # The steps of a frame through the receiver, and the load.
    Metric("cp", "Coverage probability (CP)", is_share=True, heading="CP"),
    Metric("fcp", "Frame capture probability (FCP)", is_share=True, heading="FCP"),
    Metric("fdp", "Frame drop probability (FDP)", is_share=True, heading="FDP"),
    Metric(
        "throughput", "Throughput", unit="B/s", heading="B/s", decimals=None, compared_decimals=2
    ),
    Metric(
        "load_share",
        "Share of path time",
        is_share=True,
        heading="load_\nshare",
        decimals=3,
        shows_interval=False,
        axis_fits_data=True,
    ),
    # Energy.
    Metric("tx_energy_mj", "Energy to send a frame", unit="mJ"),
    Metric(
        "energy_per_delivered_mj",
        "Energy per delivered frame",
        unit="mJ",
        heading="mJ per \ndelivered",
        decimals=1,
        shows_interval=False,
    ),
    Metric("energy_per_day_j", "Energy per device and day", unit="J"),
    Metric(
        "battery_life_years",
        "Battery life",
        unit="years",
        caveat=Caveat(
            _SHELF_LIFE_YEARS,
            f"A battery life over {_SHELF_LIFE_YEARS} years is longer than cells keep: "
            "self-discharge and ageing, which are left out, will end it sooner.",
        ),
        heading="battery, \nyears",
        decimals=2,
        shows_interval=False,
        compared_decimals=2,
    ),
    # The network as a whole.
    Metric(
        "discard_share",
        "Share of messages discarded unsent",
        is_share=True,
        axis_fits_data=True,
    ),
    Metric("mean_heard_by", "Gateways that deliver a frame"),
    Metric("devices", "Devices", decimals=0, shows_interval=False),
    Metric("traffic_factor", "Factor by which the traffic can rise"),
    # The closed form.
    Metric("fsp_lock", "Frame success probability (fsp_lock)", is_share=True, axis_fits_data=True),
    Metric("fdp_lock", "Frame drop probability (fdp_lock)", is_share=True, axis_fits_data=True),
    Metric("fcp_lower", "Frame capture probability, lower bound", is_share=True, is_plotted=False),
    Metric("fdp_erlang", "Frame drop probability by Erlang B", is_share=True, is_plotted=False),
    # Single breakdowns: by gateway, by the number of gateways that heard a frame, and by time.
    Metric(
        "only_here_share",
        "Frames that only this gateway delivers",
        is_share=True,
        heading="share of \nall frames",
        is_plotted=False,
    ),
    Metric(
        "sending_share",
        "Share of time that the gateway sends",
        is_share=True,
        heading="share of time \nsending",
        decimals=5,
        is_plotted=False,
    ),
    Metric("share", "Share", is_share=True, is_plotted=False),
    *(
        Metric(
            f"sf{sf}_share",
            f"Frames sent at SF{sf}",
            is_share=True,
            heading=f"SF{sf}",
            is_plotted=False,
        )
        for sf in SFS
    ),
]
METRICS = {metric.name: metric for metric in _RECORDS}

CAPACITY_METRICS = tuple(metric.name for metric in _RECORDS if metric.goal_name)
# `optimize` can aim at these too. It does not apply to a network with feedback.
GOAL_METRICS = tuple(name for name in CAPACITY_METRICS if not METRICS[name].needs_feedback)


def metric_named(name: str) -> Metric:
    """Return the record of a metric that the code names. One without a record is a fault."""
    if name not in METRICS:
        raise LookupError(f"The metric {name} has no record. Add one to results/metrics.py.")
    return METRICS[name]


def all_caveats(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """Return the caveats that any metric in these rows calls for."""
    return [text for metric in METRICS.values() for text in metric.caveats(rows)]
