"""The integer program of the paper, on CP-SAT and on CBC. models/README.md states it in words."""
