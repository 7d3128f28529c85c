"""From a point to kernel inputs, from those to one seed's counters, and batches of seeds."""
