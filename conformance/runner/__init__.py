"""Running a decoder over the streams of a suite."""
