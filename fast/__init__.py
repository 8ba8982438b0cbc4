"""FAST: super-resolve a few pictures of an HEVC stream, and transfer the result to the others.

docs/fast.md describes what is public.
"""

from fast.frame import Decision, Frame
from fast.pipeline import upscale

__all__ = ["Decision", "Frame", "upscale"]
