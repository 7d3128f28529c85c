"""The constants of adaptive data rate.

Source: the floors are those of ChirpStack's default ADR algorithm.
"""

# The SNR that ADR takes each SF to need, from SF7 up.
ADR_FLOOR_DB = (-7.5, -10.0, -12.5, -15.0, -17.5, -20.0)
