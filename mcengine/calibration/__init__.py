"""This package reads logs of real networks, tells what they delivered, and fits a link model.

The data passes through it in this order:

1. `messages.py` restores the messages that were sent, and `doubts.py` warns of flaws in the log.
2. `observe.py` counts them. That is all that `mcengine observe` does.
3. `matched_log.py` finds the log's devices and gateways in the scenario.
4. `calibrate.py` chooses between two fits: `survey.py` and `fixed_links.py`. Both maximise the
   likelihood in `likelihood.py`.

docs/measurements.md explains the method.
"""
