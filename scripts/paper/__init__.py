"""Measures the paper's claims with the simulator, for docs/paper.md."""
