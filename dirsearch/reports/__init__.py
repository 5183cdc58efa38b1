"""What the commands work out and say, apart from the command line itself."""
