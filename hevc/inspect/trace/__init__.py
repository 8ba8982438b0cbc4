"""`hevc trace`: every bit of a stream, as the syntax element that it belongs to."""
