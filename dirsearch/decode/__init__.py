"""The decoder: from detection events to observables, for any error model. It knows nothing of directional codes."""
