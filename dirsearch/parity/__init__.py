"""The parity problem and its algebra: columns, elimination, reductions and symmetry. It knows no solver."""
