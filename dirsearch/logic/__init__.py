"""Computing with patches: from a program on logical qubits to a circuit on a grid, and its distance."""
