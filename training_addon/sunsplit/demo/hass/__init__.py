"""Home Assistant as a separate process: its configuration, its API and its recorder's file."""
