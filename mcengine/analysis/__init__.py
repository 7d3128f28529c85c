"""The paper's closed form. docs/model.md gives the equations."""
