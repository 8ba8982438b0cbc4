"""The one error type of this package."""


class ModelError(Exception):
    """A model, its weights, its input or its training images cannot be used."""
