"""7.3.2 to 7.3.7: parameter sets, SEI and slice headers, a file per syntax structure."""
