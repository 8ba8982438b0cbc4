"""Parameter sets, SEI and slice headers (7.3.2 to 7.3.7), a file per syntax structure."""
