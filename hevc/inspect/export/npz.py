"""A NumPy archive for each picture: its maps, its stages and its tables."""

import re
import zipfile
from pathlib import Path

import numpy as np

from hevc.arrays import Array
from hevc.errors import InputError
from hevc.inspect.export.tables import syntax_tables
from hevc.picture import Picture
from hevc.syntax import MAP_NAMES

FORMAT_VERSION = 1
PLANE_NAMES = ("y", "cb", "cr")
_SIGNATURE = {"format_version.npy", "poc.npy", "coding_tree_units.npy", "transform_blocks.npy"}


def picture_arrays(picture: Picture, candidates: bool = False) -> dict[str, Array]:
    arrays = {
        "format_version": np.array(FORMAT_VERSION),
        "poc": np.array(picture.poc),
        "damaged": np.array(picture.damaged),
        "conformance_window": np.array(picture.syntax.sps.conformance_window),
        "bit_depths": np.array(picture.format.bit_depths),
    }
    for plane, syntax in enumerate([picture.syntax, *picture.syntax.other_colour_planes]):
        suffix = f"_{PLANE_NAMES[plane]}" if plane else ""
        named = {name: syntax.map(name) for name in MAP_NAMES} | syntax_tables(syntax, candidates)
        arrays |= {name + suffix: array for name, array in named.items()}
    for stage, planes in picture.stages.items():
        arrays |= {f"{stage}_{name}": p for name, p in zip(PLANE_NAMES, planes, strict=False)}
    return arrays


def write_npz(picture: Picture, folder: Path, candidates: bool = False) -> None:
    """As `np.savez_compressed` would, at a compression level that keeps up with the decoder."""
    path = folder / f"{picture.syntax.index:06}.npz"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in picture_arrays(picture, candidates).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def read_npz(path: Path) -> dict[str, Array]:
    """All arrays of a dumped picture, if it is of the version that we write."""
    if not _has_signature(path):
        raise InputError(f"{path} is not a picture written by hevc dump")
    with np.load(path, allow_pickle=False) as archive:
        if (version := archive["format_version"].tolist()) != FORMAT_VERSION:
            raise InputError(f"{path} has format version {version}; we read {FORMAT_VERSION}")
        return dict(archive)


def is_npz_dump(path: Path) -> bool:
    return bool(re.fullmatch(r"\d{6,}\.npz", path.name)) and _has_signature(path)


def _has_signature(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return _SIGNATURE.issubset(archive.namelist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False
