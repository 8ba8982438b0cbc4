"""A NumPy archive for each picture: its maps, its stages and its tables."""

import zipfile
from dataclasses import fields
from pathlib import Path

import numpy as np

from hevc.arrays import Array
from hevc.picture import Picture
from hevc.syntax import MAP_NAMES, PictureSyntax
from hevc.tables import Tables

FORMAT_VERSION = 1
PLANE_NAMES = ("y", "cb", "cr")
_SLICE_COLUMNS = (
    "nal_unit",
    "slice_segment_address",
    "dependent_slice_segment_flag",
    "slice_addr_rs",
    "slice_type",
    "slice_qp_y",
    "slice_cb_qp_offset",
    "slice_cr_qp_offset",
    "slice_sao_luma_flag",
    "slice_sao_chroma_flag",
    "slice_temporal_mvp_enabled_flag",
    "max_num_merge_cand",
    "slice_deblocking_filter_disabled_flag",
    "slice_beta_offset_div2",
    "slice_tc_offset_div2",
    "slice_loop_filter_across_slices_enabled_flag",
)


def syntax_tables(syntax: PictureSyntax) -> dict[str, Array]:
    """Every table by name, with the slice headers as one more."""
    rows = [tuple(getattr(header, name) for name in _SLICE_COLUMNS) for header in syntax.slices]
    slices = np.array(rows, [(name, np.int32) for name in _SLICE_COLUMNS])
    return {
        "slices": slices,
        **{table.name: getattr(syntax, table.name) for table in fields(Tables)},
    }


def picture_arrays(picture: Picture) -> dict[str, Array]:
    arrays = {
        "format_version": np.array(FORMAT_VERSION),
        "poc": np.array(picture.poc),
        "damaged": np.array(picture.damaged),
    }
    for plane, syntax in enumerate([picture.syntax, *picture.syntax.other_colour_planes]):
        suffix = f"_{PLANE_NAMES[plane]}" if plane else ""
        named = {name: syntax.map(name) for name in MAP_NAMES} | syntax_tables(syntax)
        arrays |= {name + suffix: array for name, array in named.items()}
    for stage, planes in picture.stages.items():
        arrays |= {f"{stage}_{name}": p for name, p in zip(PLANE_NAMES, planes, strict=False)}
    return arrays


def write_npz(picture: Picture, folder: Path) -> None:
    """As `np.savez_compressed` would, at a compression level that keeps up with the decoder."""
    path = folder / f"{picture.syntax.index:06}.npz"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in picture_arrays(picture).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
