"""The two policies of schedule.toml: one hands out the slots, and the other keeps to them."""

import math

import numpy as np


def hand_out_slots(network, guard_s=0.02):
    """Give each device SF7, a channel and a slot. Once all slots are taken, devices share them."""
    cycle_s = network.interval_s.min()
    slot_s = network.airtime_s[:, 0].max() + guard_s
    slots_per_cycle = int(cycle_s / slot_s)

    devices = np.arange(len(network.x_m))
    slots = devices // network.channels % slots_per_cycle
    return {
        "sf": np.full(len(devices), 7),
        "channel": devices % network.channels,
        "memory": slots * slot_s,  # each device's memory[0]
        "shared": [cycle_s],
    }


def keep_slot(device):
    """Send at the next start of this device's slot."""
    offset_s = device.memory[0]
    cycle_s = device.shared[0]
    cycle = math.ceil((device.time_s - offset_s) / cycle_s)
    device.send_at_s = cycle * cycle_s + offset_s
