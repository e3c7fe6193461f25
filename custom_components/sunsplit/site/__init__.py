"""A running site: its estimates, totals and sensors, and its link to the trainer."""
