"""This package computes the paper's closed form. docs/paper.md gives the equations."""
