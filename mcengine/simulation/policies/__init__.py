"""Users' policies in a running seed: what they are shown, and what is done with their answers."""
