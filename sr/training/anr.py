"""Training of ANR's dictionaries, after Zeyde, Elad and Protter.

The features are the first and second derivatives of the bicubic enlargement over a patch, reduced
by PCA. K-SVD finds atoms of which a few describe any patch's features; least squares then finds the
detail that belongs to each atom.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.sparse import csr_array

from sr.anr import PATCH, nearest_atoms
from sr.model import Array
from sr.resize import enlarge
from sr.training.examples import Example, Steps, draw_patches

_ATOMS = 1024
_SPARSITY = 3
_PATCHES = 500_000
_KEPT_ENERGY = 0.999
_WINDOW = PATCH + 6  # input samples that reach a patch: 1 by the derivatives, 2 by bicubic


def train_anr(
    examples: Sequence[Example], scale: int, rng: np.random.Generator, steps: Steps
) -> dict[str, Array]:
    """The arrays of a weights file. A step is one round of K-SVD."""
    patches = draw_patches(examples, _patches, _PATCHES, rng)
    windows, details = (array.reshape(len(array), -1) for array in patches)
    filters = _principal_filters(_derivative_filters(scale), windows)
    features = windows @ filters.T
    atoms = _first_atoms(features, rng)
    for _ in steps:
        _update_atoms(atoms, features, *sparse_codes(features, atoms))
    chosen, amounts = sparse_codes(features, atoms)
    starts = np.arange(0, chosen.size + 1, _SPARSITY)
    codes = csr_array((amounts.ravel(), chosen.ravel(), starts), (len(chosen), _ATOMS), float)
    gram = (codes.T @ codes).toarray() + 1e-6 * np.eye(_ATOMS)
    atom_details = np.linalg.solve(gram, codes.T @ details).astype(np.float32)
    return {
        "features": filters.reshape(-1, _WINDOW, _WINDOW),
        "atoms": atoms,
        "details": atom_details.reshape(_ATOMS, PATCH * scale, PATCH * scale),
    }


def _patches(example: Example) -> tuple[Array, Array]:
    """For each patch, the input samples around it and the detail that bicubic lacks in it."""
    scale = example.scale
    low = np.pad(example.low, (_WINDOW - PATCH) // 2, "symmetric")
    detail = example.truth - enlarge(example.low, scale)
    windows = sliding_window_view(low, (_WINDOW, _WINDOW))
    details = sliding_window_view(detail, (PATCH * scale, PATCH * scale))[::scale, ::scale]
    return windows, details


def _derivative_filters(scale: int) -> NDArray[np.float64]:
    """The features are linear in the input, so impulses show them as filters on it."""
    impulses = enlarge(np.eye(_WINDOW**2).reshape(-1, _WINDOW, _WINDOW), scale)
    start, side = (_WINDOW - PATCH) // 2 * scale, PATCH * scale

    def patch(down: int, across: int) -> NDArray[np.float64]:
        return impulses[:, start + down :, start + across :][:, :side, :side].reshape(-1, side**2)

    ahead = scale // 2
    derivatives = (
        patch(0, ahead) - patch(0, ahead - scale),
        patch(ahead, 0) - patch(ahead - scale, 0),
        (patch(0, scale) + patch(0, -scale)) / 2 - patch(0, 0),
        (patch(scale, 0) + patch(-scale, 0)) / 2 - patch(0, 0),
    )
    return np.hstack(derivatives).T


def _principal_filters(filters: NDArray[np.float64], windows: Array) -> Array:
    """The fewest combinations of `filters` that keep nearly all of their outputs' energy."""
    energies, axes = np.linalg.eigh(filters @ np.cov(windows.T) @ filters.T)
    dropped = np.searchsorted(energies.cumsum(), (1 - _KEPT_ENERGY) * energies.sum())
    return np.asarray(axes[:, dropped:].T[::-1] @ filters, np.float32)


def _first_atoms(features: Array, rng: np.random.Generator) -> Array:
    """Random patches' features, disturbed a little so that no two are the same."""
    lengths = np.linalg.norm(features, axis=1).astype(np.float64)
    atoms = features[rng.choice(len(features), _ATOMS, p=lengths / lengths.sum())]
    atoms += rng.normal(0, 1e-4, atoms.shape)
    atoms /= np.linalg.norm(atoms, axis=1, keepdims=True)
    return atoms


def sparse_codes(features: Array, atoms: Array) -> tuple[NDArray[np.intp], Array]:
    """Orthogonal matching pursuit: for each row, a few atoms and the amount of each."""
    chosen = np.empty((len(features), 0), np.intp)
    remainder = features
    for count in range(1, _SPARSITY + 1):
        chosen = np.column_stack([chosen, nearest_atoms(remainder, atoms.T.copy())])
        used = atoms[chosen]
        gram = np.einsum("pif,pjf->pij", used, used) + 1e-5 * np.eye(count, dtype=np.float32)
        amounts = np.linalg.solve(gram, np.einsum("pif,pf->pi", used, features)[..., None])[..., 0]
        remainder = features - np.einsum("pi,pif->pf", amounts, used)
    return chosen, amounts.astype(np.float32)


def _update_atoms(atoms: Array, features: Array, chosen: NDArray[np.intp], amounts: Array) -> None:
    """K-SVD's sweep, with one power iteration for each SVD (Rubinstein, Zibulevsky and Elad)."""
    remainder = features - np.einsum("pi,pif->pf", amounts, atoms[chosen])
    order = np.argsort(chosen, axis=None, kind="stable")
    ends = np.bincount(chosen.ravel(), minlength=len(atoms)).cumsum()
    for atom, uses in zip(atoms, np.split(order, ends[:-1]), strict=True):
        users, amount = uses // _SPARSITY, amounts.flat[uses]
        target = remainder[users] + np.outer(amount, atom)
        direction = amount @ target
        if (length := np.linalg.norm(direction)) > 1e-12:
            atom[:] = direction / length
            remainder[users] = target - np.outer(target @ atom, atom)
