"""The sample processes, batched: pure functions of arrays, bit depth and block geometry.

Nothing here knows of a parameter set or a picture. `conformance/equations/` has a scalar twin of
each, which is the easier place to start reading.
"""
