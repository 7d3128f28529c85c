"""mcengine's Numba kernels. Internal: programs import `mcengine`."""

# Raise this with any change that alters the counters of a scenario and seed. Archives hold it,
# so that results of different random streams or models are never pooled.
MODEL_VERSION = 1
