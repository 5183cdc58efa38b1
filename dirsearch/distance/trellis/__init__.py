"""The trellis: exact distance in a time that depends on a problem's width, and not on its distance."""
