"""Counters, where they are kept, and the statistics made of them."""
