"""Means and claims, from scores that are made up."""

import math

import pytest

from fast.evaluation.bench import METHODS, PAPER, SR, Score, Variant
from fast.evaluation.blocks import ResidualFree
from fast.evaluation.claims import claims
from fast.evaluation.experiments import DRIFT, MAIN, SWEEPS, Key, Plan, Result, StreamFacts
from fast.evaluation.sheets import cell_text
from fast.evaluation.summary import Evaluation


def scores(psnrs, seconds=1.0, sr_share=0.0):
    return [Score(i, psnr, 0.9, sr_share, 0, seconds, 3, 1) for i, psnr in enumerate(psnrs)]


def result(name, count, slope):
    """All but SR lose `slope` dB with each picture, and are 8 times as fast."""
    made = Result(name)
    for role in (MAIN, DRIFT):
        made.streams[role] = StreamFacts(role, False, 8, 8, count, ResidualFree(0.6, 0.4))
        for variant in METHODS:
            made.scores[Key(role, "m", variant)] = scores(30 - slope * i for i in range(count))
        made.scores[Key(role, "m", SR)] = scores([30] * count, 8, 1)
    return made


def evaluation(results, *experiments):
    return Evaluation(Plan({"m": None}, frozenset(experiments), 16, None, "ldp", {}), results)


def test_the_mean_covers_the_pictures_that_all_clips_have():
    both, key = evaluation([result("a", 16, 0.1), result("b", 5, 0.3)]), Key(MAIN, "m", PAPER)
    assert both.group_lengths(MAIN) == [4, 5]
    assert both.mean(key, clip="a").psnr_vs_sr == pytest.approx(-0.75)
    mean = both.mean(key)
    assert (mean.psnr, mean.speedup, mean.end_to_end_speedup) == pytest.approx((29.6, 8, 12 / 5))
    assert both.by_picture(key)[-1].psnr_vs_sr == pytest.approx(-0.8)
    assert both.by_group(key)[1].psnr_vs_sr == pytest.approx(-0.1)


def test_claims():
    clip = result("a", 16, 0.1)
    for option, psnr in ("eta", 29.0), ("deblocking", 29.5):
        clip.scores[Key(MAIN, "m", Variant("paper", option, "off"))] = scores([psnr] * 16)
    for transfer, sweep in SWEEPS.items():
        for step, variant in enumerate(sweep[:-1]):
            share = 0.325 - 0.05 * step if transfer == PAPER else 0.1
            clip.scores[Key(DRIFT, "m", variant)] = scores([30 - step / 10] * 16, sr_share=share)
    found = claims(evaluation([clip], "ablations", "reset"))
    assert [claim.published for claim in found] == [0, -0.2, 0.17, 0.3, -0.7, -0.2, 0.5]
    expected = [-0.15, -0.75, 0.25, -0.25, -1.5, -0.25, 0.6]
    assert [claim.paper_transfer for claim in found] == pytest.approx(expected)
    assert math.isnan(found[5].guided_transfer)  # its sweep does not reach 80%


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ("=1+1", "'=1+1"), ("+a", "'+a"), ("-a", "'-a"), (" @a", "' @a"), ("a=b", "a=b"),
        (-0.25, "-0.250000"), (-1e-9, "0.000000"), (-3, "-3"), (math.nan, ""),
    ],
)  # fmt: skip
def test_cells(cell, text):
    assert cell_text(cell) == text
