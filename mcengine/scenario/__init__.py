"""From what users write to validated points that can be simulated or analysed."""
