"""`auto`: a real roof, the habits of demand, and how far to trust each, with no measured PV."""
