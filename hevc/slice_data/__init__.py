"""7.3.8 Slice segment data syntax: from bins to the rows of the syntax tables."""
