"""The PV agent: what an inverter can be asked for, and would deliver (Scolari 2018, section V).

P and Q are positive when the inverter feeds them in. An error is delivered minus requested.
"""
