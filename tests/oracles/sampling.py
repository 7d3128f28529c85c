"""The samplers and the duty cycle, one draw at a time in plain Python and float64."""

import itertools
import math

PLACEMENT, SHADOWING, ARRIVALS, SCHEDULE, DUTY_START, FADING = range(6)
WORD = 2**32


def philox(key, counter):
    (a, b, c, d), low, high = counter, key % WORD, (key >> 32) % WORD
    for _ in range(10):
        first, second = divmod(0xD2511F53 * a, WORD), divmod(0xCD9E8D57 * c, WORD)
        a, b, c, d = second[0] ^ b ^ low, second[1], first[0] ^ d ^ high, first[1]
        low, high = (low + 0x9E3779B9) % WORD, (high + 0xBB67AE85) % WORD
    return a, b, c, d


def words(key, purpose, number, gateway=0):
    return philox(key, (number % WORD, number // WORD, purpose, gateway))


def uniforms(key, purpose, number, gateway=0):
    return [(word >> 1 | 1) / 2**31 for word in words(key, purpose, number, gateway)]


def on_lattice(word, spare, placement):
    step = int(f"{placement:032b}"[::-1], 2)
    return ((word + (spare | 1) * step) % WORD >> 1 | 1) / 2**31


def normal(u, v):
    return math.sqrt(-2 * math.log(u)) * math.cos(math.tau * v)


def fading(propagation, key, frame, gateway):
    """Return the factor by which fading multiplies a frame's power at a gateway."""
    u = uniforms(key, FADING, frame, gateway)
    if propagation.fading == "none":
        return 1.0
    if propagation.fading == "rayleigh":
        return -math.log(u[0])
    if propagation.fading == "lognormal":
        return 10 ** (normal(u[0], u[1]) * propagation.fading_db / 10)
    if propagation.fading == "rician":
        k, angle = 10 ** (propagation.rician_k_db / 10), math.tau * u[1]
        scattered = math.sqrt(-math.log(u[0])) * complex(math.cos(angle), math.sin(angle))
        return abs(math.sqrt(k) + scattered) ** 2 / (k + 1)
    if propagation.fading == "nakagami":
        return nakagami(propagation.nakagami_m, key, frame, gateway)
    raise ValueError(f"The oracle does not know the fading law {propagation.fading}.")


def nakagami(m, key, frame, gateway):
    d = m + (m < 1) - 1 / 3
    for attempt in itertools.count():
        u = uniforms(key, FADING + attempt, frame, gateway)
        z = normal(u[0], u[1])
        v = (1 + z / math.sqrt(9 * d)) ** 3
        if v > 0 and math.log(u[2]) < z * z / 2 + d - d * v + d * math.log(v):
            return d * v / m * (u[3] ** (1 / m) if m < 1 else 1)
    raise AssertionError


def distances(point, x, y):
    return [
        math.hypot(x - a, y - b)
        for a, b in zip(*point.layout.offsets_m(point.gateways), strict=True)
    ]


def is_blocked(propagation, key, frame):
    return uniforms(key, 2**30, frame)[0] <= propagation.blocked_share


def own(sites, at, name, default):
    value = sites.columns[name][at] if name in sites.columns else math.nan
    return default if math.isnan(value) else value


def device_value(point, device, name, default):
    """Its own, or its class's."""
    if device < point.devices.listed_count:
        return own(point.device_sites, device, name, default)
    ends = itertools.accumulate(point.devices.generated_sizes)
    kind = sum(device - point.devices.listed_count >= end for end in ends)
    classes = point.settings.traffic.classes
    value = getattr(classes[kind], name) if classes else None
    return default if value is None else value


def modelled_loss(point, device, gateway, distance):
    given, log_m = point.settings.propagation, math.log10(max(distance, 1))
    if given.table:
        pieces = list(itertools.pairwise((math.log10(d), loss) for d, loss in given.table))
        (x0, y0), (x1, y1) = next((each for each in pieces if log_m < each[1][0]), pieces[-1])
        return y0 + (y1 - y0) * (log_m - x0) / (x1 - x0)
    if given.model == "hata-urban":
        log_f = math.log10(point.settings.radio.frequency_mhz)
        log_mast = math.log10(own(point.gateways, gateway, "height_m", given.gateway_height_m))
        height = device_value(
            point, device, "height_m", point.settings.devices.height_m or given.device_height_m
        )
        correction = (1.1 * log_f - 0.7) * height - (1.56 * log_f - 0.8)
        return (
            69.55
            + 26.16 * log_f
            - 13.82 * log_mast
            - correction
            + (44.9 - 6.55 * log_mast) * (log_m - 3)
        )
    return point.links.path_loss.at_1m_db + 10 * point.links.path_loss.exponent * log_m


def listed_losses(point, device):
    """By gateway id."""
    if not point.link_list or device >= point.devices.listed_count:
        return None
    device_ids, gateway_ids, *pairs = point.link_list.listed
    name = point.device_sites.ids[device]
    return {
        gateway_ids[g]: loss for d, g, loss in zip(*pairs, strict=True) if device_ids[d] == name
    }


def gains_db(point, key, device, x, y, placement=0, shadowed=True):
    """By gateway: the mean SNR of a device that sends 0 dBm."""
    settings, listed, gains = point.settings, listed_losses(point, device), []
    gain = device_value(point, device, "antenna_gain_dbi", settings.devices.antenna_gain_dbi)
    gain -= device_value(point, device, "extra_loss_db", settings.devices.extra_loss_db)
    for gateway, distance in enumerate(distances(point, x, y)):
        a, b, c, d = words(key, SHADOWING, device, gateway)
        shadow = normal(on_lattice(a, c, placement), on_lattice(b, d, placement))
        loss = (
            modelled_loss(point, device, gateway, distance)
            - shadow * settings.propagation.shadowing_db * shadowed
        )
        if listed is not None:
            other = math.inf if settings.propagation.unlisted_links == "none" else loss
            loss = listed.get(point.gateways.ids[gateway], other)
        mast = own(point.gateways, gateway, "antenna_gain_dbi", settings.gateways.antenna_gain_dbi)
        gains.append(gain + mast - loss - point.receiver.noise_dbm)
    return gains


def adr(power, gain, margin):
    sf, floors = 12, {7: -7.5, 8: -10, 9: -12.5, 10: -15, 11: -17.5, 12: -20}
    while True:
        before = sf, power
        for _ in range(math.trunc((power + gain - floors[sf] - margin) / 3)):
            if sf > 7:
                sf -= 1
            elif power >= 4:
                power -= 2
        if (sf, power) == before:
            return before


def place(point, key, device, placement=0):
    """A device's position, SF and power."""
    devices, (*drawn, spare) = point.settings.devices, words(key, PLACEMENT, device)
    u = [on_lattice(w, spare >> n, placement) for w, n in zip(drawn, (0, 11, 21), strict=True)]
    edges = [
        0,
        *(min(edge, point.layout.radius_m) for edge in point.layout.ring_edges_m),
        point.layout.radius_m,
    ]
    inner, outer, sf, power = 0, point.layout.disc_radius_m, devices.sf, devices.tx_power_dbm
    if devices.allocation in ("uniform", "equal-load"):
        weights = [1] * 6
        if devices.allocation == "equal-load":
            airtimes = point.traffic.airtime_us[:, point.settings.traffic.payload_bytes]
            weights = [(edges[at + 1] > edges[at]) / airtimes[at] for at in range(6)]
        sf = 7 + sum(u[2] > total / sum(weights) for total in itertools.accumulate(weights[:5]))
        if devices.allocation == "equal-load":
            inner, outer = edges[sf - 7 : sf - 5]
    radius = math.sqrt(inner**2 + u[0] * (outer**2 - inner**2))
    x, y = radius * math.cos(math.tau * u[1]), radius * math.sin(math.tau * u[1])
    if device < point.devices.listed_count:
        x, y = (offsets[device] for offsets in point.layout.offsets_m(point.device_sites))
    if devices.allocation == "distance" and point.links.site_value_key:
        best = (
            power
            + max(gains_db(point, key, device, x, y, shadowed=False))
            + point.receiver.noise_dbm
        )
        sf = 7 + sum(
            best - devices.ring_margin_db < level
            for level in point.settings.receiver.sensitivity_dbm[:5]
        )
    elif devices.allocation in ("distance", "rings"):
        sf = 7 + sum(min(distances(point, x, y)) > edge for edge in point.layout.ring_edges_m)
    if point.policies.allocation:  # the caller knows what that gives
        sf = 7
    if devices.allocation == "adr":
        sf, power = adr(
            power, max(gains_db(point, key, device, x, y, placement)), point.settings.adr.margin_db
        )
    return x, y, sf, power


def poisson(key, number, devices, channels):
    """A message's gap as a multiple of the mean, its device and its channel."""
    drawn = words(key, ARRIVALS, number)
    gap = -math.log(uniforms(key, ARRIVALS, number)[0])
    return gap, drawn[1] * devices // WORD, drawn[2] * channels // WORD


def duty_cycle(messages, barred, last_sent, until):
    """One device's frames up to `until`, and how many of its messages are discarded.

    A `last_sent` after time 0 means that a message is already waiting for that moment.
    """
    frames, discarded, waiting = [], 0, last_sent > 0
    free = last_sent if waiting else last_sent + barred
    for time in [*messages, None]:
        if waiting and free <= (until if time is None else time):
            frames.append(free)
            free, waiting = free + barred, False
        if time is None:
            break
        if time >= free:
            frames.append(time)
            free = time + barred
        else:
            discarded += waiting
            waiting = True
    return frames, discarded


def sub_bands(messages, sizes, airtime, barred, state, chances):
    """All devices' frames as (start, device, channel), from messages as (time, device).

    `state` has each device's last start and the times at which its sub-bands are free.
    """
    band_of = [band for band, size in enumerate(sizes) for _ in range(size)]
    frames = []
    for time, device in messages:
        last, free = state[device]
        if last > time:
            continue  # it takes the place of one that waits
        start = max(time, last + airtime[device], min(free))
        usable = [channel for channel, band in enumerate(band_of) if free[band] <= start]
        channel = usable[int(next(chances) * len(usable))]
        free[band_of[channel]] = start + barred[device]
        state[device] = start, free
        frames.append((start, device, channel))
    return sorted(frames)


def stream(key, purpose, taken):
    """The uniform numbers that a kernel's stream hands out singly."""
    for at in itertools.count(taken):
        yield (words(key, purpose, at // 64 * 16 + at % 16)[at % 64 // 16] + 0.5) / WORD
