"""Speed and memory, as ratios within one run: shared machines are too noisy for bare times."""
