"""The next minutes: bounds of PV, and the surplus that a new load can count on."""
