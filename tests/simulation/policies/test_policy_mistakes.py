"""Each of a user's mistakes gets a short message with the policy's name, the cause and the line."""

import signal
import subprocess
from pathlib import Path

import h5py
import pytest

import mcengine
from support import MCENGINE, cli, counters, write

HEADER = "import math, numpy as np\nTIMES_S = [0.0, 1.0]\n"
SMALL = "--set run.frames=500 --set run.seeds=3 --set devices.count=50 --jobs 1"
ACCESS = "--set traffic.access=mine.py:rule"
ADR = "--set devices.allocation=adr-live --set run.warm_up_s=0 --set adr.rule=mine.py:rule"
EU868 = " --set radio.region=EU868 --set devices.antenna_gain_dbi=2"
ALLOCATION = "--set devices.allocation=mine.py:rule"


def write_policy(body):
    """The body's first line is line 4 of the file."""
    lines = "".join(f"    {line}\n" for line in body.split("; "))
    write("mine.py", f"{HEADER}def rule(v):\n{lines}\ndef helper(values):\n    return values[64]\n")


def message_for(body, flags, status):
    write_policy(body)
    stderr = cli(f"run {SMALL} {flags} -o a.h5", status).stderr
    message = stderr[stderr.index("Error: ") :]
    assert "mine.py:rule" in message
    assert len(message) < 400
    return message


@pytest.mark.parametrize(
    ("body", "cause", "line"),
    [
        ("x = 1; v.sf = v.max_sff", "no field max_sff. Did you mean max_sf?", 5),
        ("v.wait = 1", "no field wait. Did you mean wait_s?", 4),
        ("v.time_s = 1.0", "time_s can only be read", 4),
        ("v.memory = np.zeros(3)", "Set its entries", 4),
        ("v.airtime_s[0] = 1", "can only be read", 4),
        ("v.sf = 'nine'", "takes one number", 4),
        ("v.wait_s = v.uniform", "takes one number", 4),
        ("v.memory[v.time_s] = 1", "index must be a whole number", 4),
        ("v.wait_s = undefined", "undefined is not defined", 4),
        ("x = 1; open('log.txt')", "open", 5),
        ("global count; count = 1", "cannot change a global", None),
        ("print(v)", "not the view", 4),
        ("v.wait_s = TIMES_S[v.calls]", "a tuple or a NumPy array", None),
        ("v.wait_s = np.nonesuch(1)", "no attribute 'nonesuch'", 4),
        ("v.sf = len(v.distance_m)", "may be meant for devices.allocation", 4),
        ("return 9", "returns a value", None),
    ],
)
def test_code_that_cannot_be_compiled_is_refused_before_any_archive_is_made(body, cause, line):
    message = message_for(body, ACCESS, status=2)
    assert cause in message
    assert line is None or f"mine.py, line {line}: {body.split('; ')[-1]}" in message
    assert not Path("a.h5").exists()


@pytest.mark.parametrize(
    ("flags", "body", "cause"),
    [
        (ACCESS, "v.sf = 13", "set sf to 13 for device"),
        (ACCESS, "v.sf = 7.5", "set sf to 7.5"),
        (
            ACCESS + " --set radio.region=US915 --set traffic.payload_bytes=20",
            "v.sf = 11",
            "max_sf, 10",
        ),
        (ACCESS, "v.channel = v.channels", "from 0 to 7"),
        (ACCESS, "v.tx_power_dbm = math.nan", "set tx_power_dbm to nan"),
        (ACCESS + EU868, "v.tx_power_dbm = 14.5", "to 14, the most that this device may send"),
        (ALLOCATION + EU868, "return {'sf': 7, 'tx_power_dbm': 14.5}", "from -30 to 14, the most"),
        (ACCESS, "v.wait_s = -1", "set wait_s to -1"),
        (ACCESS, "v.send_at_s = math.inf", "set send_at_s to inf"),
        (ACCESS, "v.listen_s = math.nan", "set listen_s to nan"),
        (ACCESS, "v.wait_s = 1; v.send_at_s += 1", "both wait_s and send_at_s"),
        (ACCESS, "v.wait_s = 0.001", "100,000 times in a row for device"),
        (ACCESS, "v.discard = True", "never reach run.frames"),
        (ADR, "v.sf += 1", "set sf to 13"),
        (ADR, "v.tx_power_dbm += 2", "to 14, the most that this device may send"),
        (ADR, "v.copies = 0", "set copies to 0"),
        (ALLOCATION, "return np.full(50, 7)", "must return a dictionary"),
        (ALLOCATION, "return {'SF': 7}", "Did you mean sf?"),
        (ALLOCATION, "v.tx_power_dbm[:] = 2; return {'sf': 7}", "which has no effect"),
        (
            ALLOCATION,
            "import pandas; return {'sf': pandas.Series(7 + np.arange(50) % 6).sample(frac=1)}",
            "run.seed cannot repeat",
        ),
        (ALLOCATION, "return {}", 'no "sf"'),
        (ALLOCATION, "return {'sf': [7, 8]}", "2 values, but there are 50 devices"),
        (ALLOCATION, "return {'sf': np.arange(50)}", "gave device 0 the sf 0"),
        (ALLOCATION, "return {'sf': np.full(50, np.nan)}", "the sf nan"),
        (ALLOCATION, "return {'sf': 'seven'}", "not an array of numbers"),
        (ALLOCATION, "return {'sf': 7, 'tx_power_dbm': 41}", "from -30 to 40"),
        (ALLOCATION, "return {'sf': 7, 'channel': 8}", "from 0 to 7, or -1"),
        (ALLOCATION, "return {'sf': 7, 'phase_s': 1}", '"periodic"'),
        (ALLOCATION, "return {'sf': 7, 'memory': [1, 2]}", "each of the 50 devices"),
    ],
)
def test_an_impossible_answer_stops_the_run(flags, body, cause):
    assert cause in message_for(body, flags, status=1)


@pytest.mark.parametrize(
    ("flags", "body", "cause", "line"),
    [
        (ACCESS, "v.memory[0] += 1; v.memory[62 + int(v.memory[0])] = 1", "IndexError", 5),
        (ACCESS, "v.wait_s = helper(v.memory)", "IndexError", 7),
        (ACCESS, "x = 1; v.listen_s = 1 / v.calls", "ZeroDivisionError", 5),
        (ACCESS, "if v.frames: raise ValueError(f'at {v.frames}')", "ValueError: at 1", 4),
        (ADR, "v.shared[0] = v.snr_floor_db[v.sf]", "IndexError", 4),
        (ALLOCATION, "x = 1; return {'sf': v.distance}", "Did you mean distance_m?", 5),
        (ALLOCATION, "raise SystemExit", "SystemExit", 4),
    ],
)
def test_an_exception_is_given_with_the_users_line(flags, body, cause, line):
    message = message_for(body, flags, status=1)
    assert cause in message
    assert f"mine.py, line {line}: " in message


def test_in_python_the_cause_is_the_exception_of_the_uncompiled_call():
    def rule(device):
        device.memory[device.frames + 62] = 1

    with pytest.raises(mcengine.RunError) as failure:
        mcengine.simulate({"traffic.access": rule, "devices.count": 5, "run.frames": 100})
    traceback = failure.value.__cause__.__traceback__
    while traceback.tb_next:
        traceback = traceback.tb_next
    assert traceback.tb_frame.f_locals["device"].frames == 2


def test_the_seeds_before_a_failure_are_kept_and_are_right():
    def sound(network):
        return {"sf": 9}

    def unlucky(network, bad_x_m=0.0):
        return {"sf": 13 if network.x_m[0] == bad_x_m else 9}

    scenario = {"devices.count": 20, "run": {"frames": 200, "seeds": 8, "per_device": True}}
    mcengine.simulate(scenario | {"devices.allocation": sound}, "sound.h5")
    ((_, _, expected),) = counters("sound.h5")
    with h5py.File("sound.h5") as file:
        bad_x_m = float(file["device_x_m"][0, 5, 0])
    with pytest.raises(mcengine.RunError, match="unlucky"):
        failing = {"devices.allocation": unlucky, "parameters.bad_x_m": bad_x_m}
        mcengine.simulate(scenario | failing, "a.h5", jobs=1)
    ((_, _, kept),) = counters("a.h5")
    assert kept == {seed: expected[seed] for seed in range(5)}


@pytest.mark.parametrize(
    ("flags", "body"),
    [
        (ACCESS, "print('in'); while v.calls >= 0: v.memory[0] += 1"),
        (ALLOCATION, "print('in'); while True: pass"),
    ],
    ids=["compiled", "allocation"],
)
def test_ctrl_c_ends_the_command_though_the_policy_never_returns(flags, body):
    write_policy(body)
    command = [MCENGINE[0], "-u", *MCENGINE[1:], *f"run {SMALL} {flags} -o a.h5".split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
        try:
            assert run.stdout.readline() == b"in\n"
            run.send_signal(signal.SIGINT)
            assert run.wait(timeout=60) == 130
        finally:
            run.kill()
