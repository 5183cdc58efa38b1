"""The least weight of x with Hx = 0 and Lx != 0 over GF(2). Nothing here knows of directional codes."""
