"""A street of simulated homes that form a community. `scripts/demo --community` runs it."""
