"""From images to the arrays of a weights file."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from sr.model import Array
from sr.training.anr import train_anr
from sr.training.examples import Example, Steps, make_examples
from sr.training.krr import train_krr
from sr.training.srcnn import train_srcnn


class Trainer(NamedTuple):
    run: Callable[[Sequence[Example], int, np.random.Generator, Steps], dict[str, Array]]
    default_steps: int


TRAINERS = {
    "srcnn": Trainer(train_srcnn, 40_000),
    "anr": Trainer(train_anr, 20),
    "krr": Trainer(train_krr, 20_000),
}


def train(
    method: str, planes: Sequence[Array], scale: int, seed: int, steps: Steps
) -> dict[str, Array]:
    """Train on luma planes. The same arguments give the same weights on the same machine."""
    with threadpool_limits(1):  # the order of sums, and so the result, depends on the thread count
        examples = make_examples(planes, scale)
        return TRAINERS[method].run(examples, scale, np.random.default_rng(seed), steps)
