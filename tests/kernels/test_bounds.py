import os
import sys

import pytest

from support import ROOT, process


@pytest.mark.slow
def test_no_accepted_setting_overruns_a_buffer_or_hangs():
    """In a process of its own, since the switch must be set before any kernel compiles."""
    arguments = [
        "-m",
        "pytest",
        "-q",
        "--tb=short",
        "-p",
        "no:cacheprovider",
        ROOT / "tests/kernels/whole_schema.py",
    ]
    done = process(
        [sys.executable, *arguments], env=os.environ | {"NUMBA_BOUNDSCHECK": "1"}, timeout=1200
    )
    assert done.returncode == 0, done.stdout + done.stderr
