"""Words, layouts and tori, and the conditions under which they give a sound schedule."""
