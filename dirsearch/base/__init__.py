"""What every layer may use: refusals, limits, tables, files, bit-packed algebra and kernel compilation."""
