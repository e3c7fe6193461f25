"""The power that a site could give: from the learned roof or DC readings, and the PV agent."""
