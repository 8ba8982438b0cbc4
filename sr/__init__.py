"""Single-image super-resolution: one low-resolution plane in, a larger one out."""

from sr.errors import ModelError
from sr.methods import load
from sr.model import Model

__all__ = ["Model", "ModelError", "load"]
