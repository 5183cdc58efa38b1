"""Real chips: their qubits and couplers, and where a patch fits on them."""
