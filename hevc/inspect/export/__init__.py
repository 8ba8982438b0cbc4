"""The formats of `hevc dump`."""
