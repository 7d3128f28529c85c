"""The receiver, word for word as docs/model.md has it: every symbol of every frame, in float64."""

from itertools import groupby, pairwise
from typing import NamedTuple

from mcengine.radio.sir import SIR_MATRICES

OUTCOMES = ["below_sensitivity", "no_lock", "no_path", "interference", "delivered"]


class Frame(NamedTuple):
    start: int  # µs
    end: int
    sf: int
    channel: int
    snr: float


class Fate(NamedTuple):
    outcome: str
    captured: bool
    path_time: int


def ratio(db):
    return 10 ** (db / 10)


def overlap(frame, start, end):
    if frame.end <= start or frame.start >= end:
        return 0
    return min(frame.end, end) - max(frame.start, start)


def is_covered(frame, point):
    receiver = point.settings.receiver
    if receiver.coverage == "snr":
        return frame.snr > ratio(receiver.snr_threshold_db[frame.sf - 7])
    return frame.snr >= ratio(
        receiver.sensitivity_dbm[frame.sf - 7] - point.receiver.noise_dbm - 1e-4
    )


def passes(frame, on_symbol, on_frame, receiver):
    matrix = receiver.sir_matrix
    row = (SIR_MATRICES[matrix] if isinstance(matrix, str) else matrix)[frame.sf - 7]
    if receiver.capture == "aloha":
        return all(other.sf != frame.sf for other in on_symbol)
    if receiver.capture == "pairwise":
        return all(frame.snr / o.snr >= ratio(row[o.sf - 7] - 1e-4) for o in on_symbol)
    if receiver.capture == "energy":
        energies = {}
        for other in on_frame:
            energy = other.snr * overlap(other, frame.start, frame.end)
            energies[other.sf] = energies.get(other.sf, 0) + energy
        own = frame.snr * (frame.end - frame.start)
        return all(own >= energy * ratio(row[sf - 7] - 1e-4) for sf, energy in energies.items())
    interferers = {"sinr": on_symbol, "sinr-frame": on_frame}[receiver.capture]
    if not interferers:
        return True
    threshold = receiver.inter_sf_threshold_db[frame.sf - 7]
    if any(other.sf == frame.sf for other in interferers):
        threshold = receiver.co_sf_threshold_db
    return frame.snr / (1 + sum(other.snr for other in interferers)) > ratio(threshold)


def listen(frame, on_frame, point):
    """Whether the frame is captured, and the times of its lock and release, if it has any."""
    receiver, preamble = point.settings.receiver, point.settings.radio.preamble_symbols
    on_frame = [other for other in on_frame if other.snr > 0]
    ts = 2**frame.sf * 1000 // point.settings.radio.bandwidth_khz
    symbols = list(pairwise([*range(frame.start, frame.end, ts), frame.end]))
    on_symbols = [[] for _ in symbols]
    for other in on_frame:
        other_start, other_end = other.start, other.end
        for on_symbol, (start, end) in zip(on_symbols, symbols, strict=True):
            if other_start < end and other_end > start:
                on_symbol.append(other)
    passing = []
    for on_symbol, alike in groupby(on_symbols):  # the same interferers give the same verdict
        passing += [passes(frame, on_symbol, on_frame, receiver)] * len(list(alike))
    captured, run = all(passing[receiver.grace_symbols :]), receiver.lock_symbols
    ends = [end for end in range(run, preamble + 1) if all(passing[end - run : end])]
    if receiver.lock == "coverage":
        ends = [run]
    if not ends:
        return captured, None
    header_start, header_end = (frame.start + int((preamble + n) * ts) for n in (4.25, 12.25))
    bad_header = any(
        not good and start < header_end and end > header_start
        for good, (start, end) in zip(passing, symbols, strict=True)
    )
    release = header_end if bad_header and receiver.header_release else frame.end
    return captured, (frame.start + ends[0] * ts, release)


def gateway(frames, point):
    """The fate of each frame at one gateway."""
    receiver, fates, requests = point.settings.receiver, [], []
    for index, frame in enumerate(frames):
        if not is_covered(frame, point):
            fates.append(Fate("below_sensitivity", False, 0))
            continue
        on_frame = [
            other
            for at, other in enumerate(frames)
            if other.channel == frame.channel
            and other.start < frame.end
            and other.end > frame.start
            and at != index
        ]
        captured, times = listen(frame, on_frame, point)
        fates.append(Fate("no_lock", captured, 0))
        if times:
            requests.append((times[0], frame.start, index, times[1]))

    shared, low = [], []
    for lock, _, index, release in sorted(requests):
        shared, low = ([held for held in pool if held > lock] for pool in (shared, low))
        outcome = "delivered" if fates[index].captured else "interference"
        if frames[index].sf <= 10 and len(low) < receiver.low_sf_paths:
            low.append(release)
        elif receiver.paths == "unlimited" or len(shared) < receiver.paths:
            shared.append(release)
        else:
            outcome = "no_path"
        fates[index] = Fate(outcome, fates[index].captured, release - lock)
    return fates


def network(fates):
    """One frame's fate, from its fates at all gateways."""
    return Fate(
        max((fate.outcome for fate in fates), key=OUTCOMES.index),
        any(fate.captured for fate in fates),
        sum(fate.path_time for fate in fates),
    )
