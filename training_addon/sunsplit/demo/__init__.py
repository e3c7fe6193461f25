"""A simulated home around a real Home Assistant, broker and trainer. `scripts/demo` runs it."""
