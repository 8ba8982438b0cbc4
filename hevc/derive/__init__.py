"""What the standard derives from syntax elements alone, without any sample."""
