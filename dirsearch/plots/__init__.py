"""Pictures of codes, and plots of the atlas and of error rates. Each function returns a matplotlib Figure."""
