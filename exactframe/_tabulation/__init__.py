"""Count records into 2x2 tables."""
