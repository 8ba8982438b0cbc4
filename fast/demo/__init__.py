"""The packaged clip of `fastsr demo`, and the picture that compares its enlargements."""
