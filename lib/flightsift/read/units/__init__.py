"""Find the units that a file does not state, by comparing channels. `comparisons` is the way in."""
