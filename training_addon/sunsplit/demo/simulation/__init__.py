"""The simulated home. Every value is a pure function of time, so history and live data join up."""
