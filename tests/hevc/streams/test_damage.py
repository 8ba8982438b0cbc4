"""Wrong pixels are never silent, and good pictures are never lost.

Most of these streams lose their picture hashes first, so that the decoder must notice on its own.
"""

import pytest

import hevc
from hevc.bitstream.nal import NalType
from tests.hevc.streams import fuzz
from tests.hevc.streams.support import colour_planes, expected, flat, parts, run, samples, stream
from tests.writers.edit import (
    flip,
    is_slice,
    join,
    nal_unit,
    rewrite,
    split,
    with_type,
    without_hashes,
)

# The pictures of `slices` in decoding order, and those that each one's damage can reach.
REACH = {0: {0, 1, 2, 3, 4}, 4: {1, 2, 3, 4}, 2: {1, 2, 3}, 1: {1}, 3: {3}}
SEGMENTS = 4  # in each of them
SPS, PPS = 1, 2  # among the first NAL units


def bare(name):
    sets, pictures = parts(name)
    return sets, [without_hashes(picture) for picture in pictures]


def edited(units, picture, **changes):
    """The NAL units of `picture`, with other values in their slice headers."""
    return rewrite(units + picture, slices=changes)[len(units) :]


@pytest.mark.parametrize("victim", range(len(REACH) * SEGMENTS))
@pytest.mark.parametrize("is_cut", [False, True])
def test_a_lost_or_cut_slice_segment_marks_just_the_pictures_that_it_reaches(victim, is_cut):
    sets, pictures = bare("slices")
    units, reach = flat(pictures), list(REACH.values())[victim // SEGMENTS]
    units[victim : victim + 1] = [units[victim][:-2]] * is_cut
    result = run(sets + units)
    assert set(result.damaged_pocs) == reach
    assert result.sound == expected("slices", sorted(set(REACH) - reach))


@pytest.mark.parametrize("segment", [0, 2])
def test_no_bit_of_a_slice_header_harms_pictures_that_do_not_need_it(segment):
    sets, pictures = parts("slices")
    unit, others = pictures[3][segment], expected("slices", [0, 2, 3, 4])
    for bit in range(40):
        pictures[3][segment] = flip(unit, bit)
        result = run(sets + flat(pictures))
        assert [picture for picture in result.sound if picture in others] == others, bit
        assert set(result.sound) <= set(expected("slices")), bit
        assert result.errors or result.output == expected("slices"), bit


def test_a_problem_says_where_it_is(command):
    sets, pictures = bare("slices")
    pictures[1][:1] = edited(sets, pictures[1][:1], five_minus_max_num_merge_cand=6)
    error = run(sets + flat(pictures)).errors[0]
    sound = list(hevc.parse(stream("slices")))[1].slices[0]
    offset = sound.bit_offsets["five_minus_max_num_merge_cand"]
    assert (error.nal_unit, error.bit_offset, error.clause) == (7, offset, "7.4.7.1")
    assert (error.element, error.value, error.legal_range) == (
        "five_minus_max_num_merge_cand", 6, (0, 4),
    )  # fmt: skip
    done = command(sets + flat(pictures))
    assert (done.code, len(done.output)) == (1, len(b"".join(expected("slices"))))
    assert done.messages[0] == (
        f"error: NAL unit 7, bit {offset}: five_minus_max_num_merge_cand is 6, "
        "but must be 0 to 4 (clause 7.4.7.1)"
    )
    assert "4 damaged" in done.messages[-1]


@pytest.mark.parametrize("length", [3, -2])
def test_strict_gives_the_pictures_before_the_first_damage_and_stops(length, command):
    sets, pictures = bare("slices")
    pictures[2][0] = pictures[2][0][:length]
    received = []
    with pytest.raises(hevc.StreamError) as raised:
        received.extend(map(samples, hevc.decode(join(sets + flat(pictures)), strict=True)))
    assert raised.value.problem.nal_unit == 11
    assert received == expected("slices", [0, 4])
    done = command(sets + flat(pictures), "--strict")
    assert (done.code, done.output, len(done.messages)) == (1, None, 1)


def test_strict_names_the_first_damage_though_later_damage_was_read_ahead():
    sets, pictures = bare("open_groups")
    pictures[4] = [pictures[4][0][:3]]
    with pytest.raises(hevc.StreamError, match="missing reference picture: POC 2"):
        run(sets + flat(pictures[:2] + pictures[3:]), strict=True)
    assert "ends inside" in run(sets + flat(pictures[:2] + pictures[3:])).errors[-1].message


def test_damage_is_a_warning_to_a_program_that_asks_for_no_problems():
    with pytest.warns(hevc.StreamWarning, match="ends inside"):
        list(hevc.decode(join(without_hashes(split(stream("slices"))))[:-2]))


def test_only_a_picture_hash_shows_damage_that_is_legal_syntax(command):
    units = rewrite(split(stream("slices")), pps={"pps_cb_qp_offset": 9})
    result = run(units)
    assert (result.sound, result.errors[0].element) == ([], "picture_md5")
    assert command(units).code == 1
    assert command(units, "--no-hash-check").code == 0


def test_a_picture_hash_without_a_picture_shows_a_loss():
    sets, pictures = parts("open_groups")
    pictures[3] = [unit for unit in pictures[3] if not is_slice(unit)]
    result = run(sets + flat(pictures[:5]))
    assert result.sound == expected("open_groups", [0, 2, 3, 4])
    assert ["a picture is missing" in error.message for error in result.errors] == [True]


@pytest.mark.parametrize("which", [SPS, PPS])
@pytest.mark.parametrize("length", [3, -1])
def test_a_damaged_parameter_set_puts_the_one_in_force_in_doubt(which, length):
    sets, pictures = parts("slices")
    damaged = sets[which][:length] + b"\x01"
    units = sets + pictures[0] + [damaged] + flat(pictures) + sets + pictures[0]
    result = run(without_hashes(units))
    assert result.output == expected("slices", [0, 0, 1, 2, 3, 4, 0])
    assert [picture.damaged for picture in result.pictures] == [False, *[True] * 5, False]
    assert run(units).sound == result.output  # the hashes clear them


def test_a_lost_parameter_set_is_not_made_up_for_by_a_stale_one():
    first, second = (without_hashes(split(stream(name))) for name in ("slices", "wavefronts"))
    second[PPS] = flip(second[PPS], 0)
    assert run(first + second + first).sound == expected("slices") * 2


def test_an_sps_that_changes_inside_a_sequence_is_damage():
    sets, pictures = bare("slices")
    changed = rewrite(sets, sps={"strong_intra_smoothing_enabled_flag": 0})
    result = run(sets + flat(pictures[:4]) + changed + pictures[4])
    assert result.damaged_pocs == [3]


def test_an_sps_may_change_its_advice_inside_a_sequence():
    sets, pictures = bare("open_groups")
    changed = rewrite(sets, sps={"general_level_idc": 150})
    result = run(sets + flat(pictures[:2]) + changed + flat(pictures[2:]))
    assert (result.output, result.problems) == (expected("open_groups"), [])


def discarding():
    """`slices`, and its IDR picture again, with no_output_of_prior_pics_flag set."""
    sets, pictures = bare("slices")
    return sets, pictures, edited(sets, pictures[0], no_output_of_prior_pics_flag=1)


def test_a_sound_picture_discards_those_that_wait_and_says_so():
    sets, pictures, idr = discarding()
    result = run(sets + flat(pictures) + idr)
    assert result.output == expected("slices", [0, 1, 2, 0])
    assert [(p.severity, p.element) for p in result.problems] == [
        ("notice", "no_output_of_prior_pics_flag")
    ]


@pytest.mark.parametrize("flaw", ["data", "one slice", "earlier loss"])
def test_nothing_is_discarded_near_damage(flaw):
    sets, pictures, idr = discarding()
    if flaw == "data":
        idr[-1] = idr[-1][:-2]
    elif flaw == "one slice":
        idr[1:] = pictures[0][1:]
    else:
        pictures[3] = [unit[:3] for unit in pictures[3]]
    result = run(sets + flat(pictures) + idr)
    assert set(expected("slices", [3, 4])) <= set(result.sound)


def test_a_slice_that_looks_like_an_end_of_sequence_ends_nothing():
    sets, pictures = bare("open_groups")
    pictures[4] = [with_type(pictures[4][0], NalType.EOS_NUT)]
    result = run(sets + flat(pictures))
    assert result.sound == expected("open_groups", [0, 1, 2, *range(4, 21)])
    assert len(result.errors) == 1


def test_a_trailing_picture_that_looks_like_a_rasl_picture_is_decoded():
    sets, pictures = bare("open_groups")
    pictures[10] = [with_type(pictures[10][0], NalType.RASL_R)]
    assert run(sets + flat(pictures[5:])).sound == expected("open_groups", range(8, 21))


@pytest.mark.parametrize("lsb", [0, 4, 6, 10, 100, 200])
@pytest.mark.parametrize(("victim", "reach"), [(3, {1}), (2, {1, 2, 3})])
def test_a_picture_with_a_wrong_poc_disturbs_none_that_does_not_need_it(victim, reach, lsb):
    sets, pictures = parts("open_groups")
    pictures[victim] = edited(sets, pictures[victim], slice_pic_order_cnt_lsb=lsb)
    others = expected("open_groups", [poc for poc in range(13) if poc not in reach])
    sound = run(sets + flat(pictures[:13])).sound
    assert [picture for picture in sound if picture in others] == others
    assert set(sound) <= set(expected("open_groups"))


@pytest.mark.parametrize("victim", range(1, 12))
def test_a_repeated_slice_segment_is_dropped(victim):
    sets, pictures = bare("slices")
    units = flat(pictures)
    result = run(sets + units[: victim + 1] + units[victim:])
    assert result.sound == expected("slices")
    assert [problem.severity for problem in result.problems] == ["violation"]


def test_a_picture_that_comes_again_later_disturbs_no_other():
    sets, pictures = parts("open_groups")
    result = run(sets + flat([*pictures[:4], without_hashes(pictures[1]), *pictures[4:]]))
    assert (result.sound, result.damaged_pocs) == (expected("open_groups"), [4])


def test_slices_out_of_order_are_put_back():
    sets, pictures = parts("slices")
    pictures[1][:SEGMENTS] = pictures[1][2:SEGMENTS] + pictures[1][:2]
    result = run(sets + flat(pictures))
    assert result.sound == expected("slices")
    assert {error.clause for error in result.errors} == {"7.4.2.4.5"}


def test_a_lost_idr_picture_keeps_the_two_sequences_apart():
    sets, pictures = bare("slices")
    result = run(sets + flat(pictures + pictures[1:] + pictures))
    assert result.sound == expected("slices") * 2
    assert [picture.damaged for picture in result.pictures] == [0] * 5 + [1] * 4 + [0] * 5


def test_after_a_lost_idr_picture_old_references_with_the_right_pocs_are_not_trusted():
    sets, first = bare("colour_plane_0")
    _, second = bare("colour_plane_1")
    assert run(sets + flat(first[:2] + second[1:])).sound == expected("colour_plane_0", [0, 1])


@pytest.mark.parametrize("unit", [b"\x4e\x01\x05\xff\xff", nal_unit(32, b"\x0c"), b"\x4c\x01\x12"])
def test_damage_to_what_decoding_does_not_need_is_a_violation(unit):
    sets, pictures = bare("slices")
    result = run([*sets, unit, *flat(pictures)], strict=True)
    assert result.sound == expected("slices")
    assert [problem.severity for problem in result.problems] == ["violation"]


def test_a_stream_without_a_picture_is_an_error(command):
    sets, _ = parts("slices")
    with pytest.raises(hevc.StreamError, match="no picture"):
        run(sets)
    assert command(sets)[:2] == (1, None)


def test_workers_meet_damage_in_the_same_way():
    sets, pictures, idr = discarding()
    units = sets + flat(pictures) + idr[:-1] + [idr[-1][:-2]] + flat(pictures[2:])
    sets, pictures = colour_planes()
    units += sets + flat(pictures[0][:2]) + flat(pictures[1])
    alone, shared = run(units), run(units, jobs=2)
    assert alone.errors
    assert (shared.output, shared.problems) == (alone.output, alone.problems)
    assert shared.damaged_pocs == alone.damaged_pocs


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_mutated_streams_raise_nothing_foreign(first):
    outcomes = {fuzz.run_case(case) for case in range(first, first + 50)}
    assert {"sound", "concealed", "StreamError"} <= outcomes
