"""Training of the packaged methods, with NumPy and SciPy alone."""
