"""The parts of a point that both engines need, as plain arrays for the kernels."""
