"""The access policy of bandit.toml."""

import mcengine

MOST_ARMS = 48  # six SFs on eight channels


@mcengine.policy(memory=2 * MOST_ARMS)
def bandit(device, airtime_cost=0.1):
    """Try each pair of SF and channel, and keep to one that is acknowledged and fast."""
    tries = device.memory[:MOST_ARMS]
    acknowledged = device.memory[MOST_ARMS:]
    if device.new_outcome:
        last_arm = (device.last_sf - 7) * device.channels + device.last_channel
        tries[last_arm] += 1
        if device.last_acknowledged:
            acknowledged[last_arm] += 1

    arms = (device.max_sf - 6) * device.channels
    first_arm = int(device.uniform[0] * arms)  # so that ties fall at random
    best_score = -1e9
    for step in range(arms):
        arm = (first_arm + step) % arms
        sf = 7 + arm // device.channels
        # One imagined success makes an untried arm look good.
        success = (acknowledged[arm] + 1) / (tries[arm] + 1)
        score = success - airtime_cost * device.airtime_s[sf - 7]
        if score > best_score:
            best_score = score
            device.sf = sf
            device.channel = arm % device.channels
