"""Messages in the order of time, and the duty cycle that makes frames of them.

An arrival process is a module here, which `ARRIVAL_PROCESSES` in mcengine/scenario/arrivals.py
names. It has these parts, of which `poisson.py` is the shorter example:

    build(rates)                returns its named tuple of constants, the "source"
    new_state(source, phase_us) returns a named tuple of the arrays that it works in
    start_messages              a step that puts it at time 0, in its stationary state
    draw_messages               a step that hands out the next messages

To run under a duty cycle, it also implements the two stubs in `duty_start.py`.
"""
