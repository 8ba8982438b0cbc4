"""Test-side writers of HEVC syntax, written from the standard, and tools that edit streams."""
