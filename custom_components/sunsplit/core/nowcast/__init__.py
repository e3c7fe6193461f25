"""Bounds of power for the next minutes (Scolari et al. 2018, eq. 1, 2, 5 and 6)."""
