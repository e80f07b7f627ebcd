"""Values back to data and keys."""
