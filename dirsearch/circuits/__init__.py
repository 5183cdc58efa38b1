"""Memory circuits in stim, their compilation to native gates, and noise."""
