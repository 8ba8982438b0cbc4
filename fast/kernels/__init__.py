"""The steps of a transfer: pure functions of integer arrays, defined in docs/fast-arithmetic.md.

Floats appear only as a fast way to multiply integers, and always where they are exact.
"""
