"""SRCNN networks with random weights."""

import numpy as np


def random_srcnn(sizes, channels=(64, 32)):
    """The arrays of a weights file, scaled so that few outputs leave [0, 1]."""
    rng = np.random.default_rng(1)
    arrays = {}
    for layer, (size, inputs, outputs) in enumerate(
        zip(sizes, (1, *channels), (*channels, 1), strict=True), 1
    ):
        spread = (0.2 if layer == 3 else 1) / np.sqrt(inputs * size * size)
        arrays[f"filters{layer}"] = rng.normal(0, spread, (outputs, inputs, size, size))
        arrays[f"biases{layer}"] = rng.normal(0.5 if layer == 3 else 0, 0.05, outputs)
    return {name: array.astype(np.float32) for name, array in arrays.items()}
