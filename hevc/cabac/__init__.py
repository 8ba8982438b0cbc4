"""9.3 CABAC parsing process for slice segment data."""
