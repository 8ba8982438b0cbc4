"""Each figure that the paper claims, beside the one that was measured in its place."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fast.evaluation.bench import PAPER, TRANSFERS, Variant
from fast.evaluation.experiments import DRIFT, MAIN, SWEEPS
from fast.evaluation.summary import LONG_GROUP, SHORT_GROUP, Evaluation

_TRANSFERRED = 0.8


class Claim(NamedTuple):
    """NaN: the figure does not apply, or these clips cannot give it."""

    claim: str
    stream: str
    published: float
    paper_transfer: float
    guided_transfer: float = math.nan


def claims(evaluation: Evaluation) -> list[Claim]:
    """Those for which the experiments have run."""
    roles = evaluation.plan.roles
    return [
        *(_on_main_stream(evaluation) if MAIN in roles else ()),
        *(_on_drift_stream(evaluation) if DRIFT in roles else ()),
    ]


def _on_main_stream(evaluation: Evaluation) -> Iterator[Claim]:
    stream = evaluation.stream(MAIN)

    def difference(variant: Variant, count: int | None = None) -> float:
        return evaluation.mean(evaluation.key(MAIN, variant), count).psnr_vs_sr

    for count, published in (SHORT_GROUP, 0.0), (LONG_GROUP, -0.2):
        if count <= evaluation.length(MAIN):
            measured = (difference(variant, count) for variant in TRANSFERS)
            yield Claim(f"PSNR against SR over {count} pictures, dB", stream, published, *measured)
    if "ablations" in evaluation.plan.experiments:
        for option, published in ("eta", 0.17), ("deblocking", 0.3):
            gain = difference(PAPER) - difference(Variant("paper", option, "off"))
            yield Claim(f"Gain from {option}, dB", stream, published, gain)


def _on_drift_stream(evaluation: Evaluation) -> Iterator[Claim]:
    stream, experiments = evaluation.stream(DRIFT), evaluation.plan.experiments
    if evaluation.length(DRIFT) >= LONG_GROUP:
        curves = (evaluation.by_picture(evaluation.key(DRIFT, variant)) for variant in TRANSFERS)
        measured = (curve[LONG_GROUP - 1].psnr_vs_sr for curve in curves)
        yield Claim(
            f"PSNR against SR at picture {LONG_GROUP}, dB (published: QP 22)",
            stream,
            -0.7,
            *measured,
        )
    if "reset" in experiments:
        name = f"PSNR against SR with {_TRANSFERRED:.0%} transferred, dB (published: QP 22)"
        yield Claim(name, stream, -0.2, *(_along_sweep(evaluation, v) for v in TRANSFERS))
    if "correlation" in experiments:
        found = [evaluation.correlation(variant, "blocks") for variant in TRANSFERS]
        name = "Correlation of PSNR drop with the residual's"
        yield Claim(f"{name} Laplacian", stream, 0.484, *(each.laplacian for each in found))
        yield Claim(f"{name} magnitude", stream, 0.321, *(each.magnitude for each in found))
    share = evaluation.residual_free(DRIFT).transform_blocks
    yield Claim("Share of pixels without residual (published: at least)", stream, 0.5, share, share)


def _along_sweep(evaluation: Evaluation, transfer: Variant) -> float:
    """Interpolated between the two nearest thresholds, and never beyond the sweep."""
    means = (evaluation.mean(evaluation.key(DRIFT, variant)) for variant in SWEEPS[transfer])
    shares, differences = zip(
        *sorted((mean.transferred_share, mean.psnr_vs_sr) for mean in means), strict=True
    )
    return float(np.interp(_TRANSFERRED, shares, differences, left=math.nan, right=math.nan))
