"""Searches that turn simulations into a planner's answers."""
