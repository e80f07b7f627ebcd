"""Where options come from, and where they are stored."""
