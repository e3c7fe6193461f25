"""The power that a plant could give, from its DC readings (Scolari 2018, section III)."""
