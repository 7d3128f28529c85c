"""This module gives the chances of coverage and capture under Rayleigh fading.

It is the paper's double sum over the numbers of interferers, with its Poisson weights summed out.
All SNRs and thresholds here are ratios, not dB.
"""

import math
from typing import NamedTuple

import numpy as np

from ..results.statistics import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_INNERMOST = 1e-4  # of a disc's radius; a share of 1e-8 lies within


class RingQuadrature(NamedTuple):
    """These are the nodes of a rule for the mean over the positions of one SF's devices."""

    snr: Array  # the mean at each node
    weight: Array


class CaptureChances(NamedTuple):
    """These are the coverage probability (CP) and the frame capture probability (FCP) of an SF."""

    cp: float
    fcp: Array  # by window; the paper's, which may be too high
    fcp_lower: Array  # by window; a lower bound, in which a frame among other SFs needs coverage


def ring_quadrature(
    inner_m: float, outer_m: float, snr_at_1m: float, exponent: float
) -> RingQuadrature:
    """Return Gauss-Legendre panels in log distance, in which each integrand is a smooth step."""
    first_m = min(max(inner_m, 1.0, _INNERMOST * outer_m), outer_m)
    log_span = math.log(outer_m / first_m)
    panels = math.ceil(log_span * max(exponent, 2) / 2)
    half_panel = log_span / max(panels, 1) / 2
    panel_middles = 2 * np.arange(panels)[:, None] + 1  # in half panels
    distance_m = first_m * np.exp(half_panel * (panel_middles + _NODES)).ravel()
    area = 2 * distance_m**2 * half_panel * np.tile(_WEIGHTS, panels)

    # All within 1 m counts as at 1 m, so one more node stands for what lies inside the panels.
    distance_m = np.append(distance_m, max(first_m, 1.0))
    area = np.append(area, first_m**2 - inner_m**2)
    return RingQuadrature(snr_at_1m * distance_m**-exponent, area / area.sum())


def capture_chances(
    own_sf: int,
    rings: dict[int, RingQuadrature],
    interferers: Array,
    coverage: float,
    inter_sf: float,
    co_sf: float,
) -> CaptureChances:
    """Return the chances of a frame whose SF has the index `own_sf`.

    `rings` holds each SF that is in use. `interferers` is their mean number, by window of time and
    SF. The last three are the thresholds against noise, other SFs and the frame's own SF.
    """
    snr, weight = rings[own_sf]

    def fatal(sf: int, threshold: float) -> Array:
        """Return the mean number of its interferers that beat the frame, by window and node."""
        interference = threshold * rings[sf].snr
        # This is 1 − 1 / (1 + γ·s'/s), written so that nothing cancels.
        beats = interference / (snr[:, None] + interference)
        return np.outer(interferers[:, sf], (beats * rings[sf].weight).sum(axis=1))

    def fatal_of_other_sfs(threshold: float) -> Array:
        total = np.zeros_like(snr)
        for sf in rings:
            if sf != own_sf:
                total = total + fatal(sf, threshold)
        return total

    co_sf_count = interferers[:, own_sf, None]
    inter_sf_count = interferers.sum(axis=1, keepdims=True) - co_sf_count
    no_co_sf = np.exp(-co_sf_count)
    no_inter_sf = np.exp(-inter_sf_count)

    # A frame is captured in one of three cases: alone, among other SFs only, or with its own SF.
    alone = np.exp(-co_sf_count - inter_sf_count - coverage / snr)
    among_other_sfs = no_co_sf * (np.exp(-fatal_of_other_sfs(inter_sf)) - no_inter_sf)
    survives_own_sf = np.exp(-fatal(own_sf, co_sf)) - no_co_sf
    with_own_sf = np.exp(-co_sf / snr - fatal_of_other_sfs(co_sf)) * survives_own_sf

    def fcp(noise_threshold: float) -> Array:
        """Return the FCP, with this threshold against noise for a frame among other SFs."""
        above_noise = np.exp(-noise_threshold / snr)
        by_window: Array = (alone + above_noise * among_other_sfs + with_own_sf) @ weight
        return by_window

    return CaptureChances(
        cp=float(weight @ np.exp(-coverage / snr)),
        fcp=fcp(inter_sf),
        fcp_lower=fcp(max(coverage, inter_sf)),
    )
