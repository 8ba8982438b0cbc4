"""7.3.2.1 to 7.3.2.3. Each function returns its `SyntaxWriter`, which knows what it wrote."""

from tests.writers import structures
from tests.writers.bits import SyntaxWriter


def write_vps(values=None, rng=None):
    w = SyntaxWriter(32, values, rng)
    w.u("vps_video_parameter_set_id", 4)
    w.u("vps_base_layer_internal_flag", 1, 1)
    w.u("vps_base_layer_available_flag", 1, 1)
    w.u("vps_max_layers_minus1", 6, 0, 62)
    sub_layers = w.u("vps_max_sub_layers_minus1", 3, 0, 6)
    w.u("vps_temporal_id_nesting_flag", 1, int(sub_layers == 0))
    w.u("vps_reserved_0xffff_16bits", 16, 0xFFFF)
    structures.profile_tier_level(w, sub_layers)
    structures.sub_layer_ordering(w, "vps", sub_layers)
    layers = w.u("vps_max_layer_id", 6, 0, 4) + 1
    sets = w.ue("vps_num_layer_sets_minus1", 0, 3)
    w.flags("layer_id_included_flag " * layers * sets)
    if w.flag("vps_timing_info_present_flag"):
        structures.timing(w, "vps")
        for i in range(w.ue("vps_num_hrd_parameters", 0, sets + 1)):
            w.ue("hrd_layer_set_idx", 0, sets)
            structures.hrd_parameters(w, i == 0 or w.flag("cprms_present_flag"), sub_layers)
    if w.flag("vps_extension_flag"):
        w.flags("vps_extension_data_flag " * 11)
    return w.rbsp_trailing_bits()


def write_sps(values=None, rng=None):
    """The picture's size must be among `values`, as a multiple of any MinCbSizeY that can occur."""
    w = SyntaxWriter(33, values, rng)
    w.u("sps_video_parameter_set_id", 4)
    sub_layers = w.u("sps_max_sub_layers_minus1", 3, 0, 6)
    w.u("sps_temporal_id_nesting_flag", 1, int(sub_layers == 0))
    structures.profile_tier_level(w, sub_layers)
    w.ue("sps_seq_parameter_set_id", 0, 15)
    if w.ue("chroma_format_idc", 0, 3) == 3:
        w.flag("separate_colour_plane_flag")
    w.chroma_array_type = 0 if w["separate_colour_plane_flag"] else w["chroma_format_idc"]
    width, height = w.ue("pic_width_in_luma_samples"), w.ue("pic_height_in_luma_samples")
    if w.flag("conformance_window_flag"):
        for side in ("left", "right", "top", "bottom"):
            w.ue(f"conf_win_{side}_offset", 0, 1)
    w.ue("bit_depth_luma_minus8", 0, 8)
    w.ue("bit_depth_chroma_minus8", 0, 8)
    w.poc_bits = 4 + w.ue("log2_max_pic_order_cnt_lsb_minus4", 0, 12)
    structures.sub_layer_ordering(w, "sps", sub_layers)
    _block_sizes(w)
    w.columns, w.rows = -(-width >> w.ctb_log2_size), -(-height >> w.ctb_log2_size)
    w.scaling_lists = None
    if w.flag("scaling_list_enabled_flag") and w.flag("sps_scaling_list_data_present_flag"):
        w.scaling_lists = structures.scaling_list_data(w)
    w.flags("amp_enabled_flag sample_adaptive_offset_enabled_flag")
    if w.flag("pcm_enabled_flag"):
        _pcm(w)
    w.sets = []
    for _ in range(w.ue("num_short_term_ref_pic_sets", 0, 5)):
        w.sets.append(structures.st_ref_pic_set(w, w.sets, in_slice_header=False))
    if w.flag("long_term_ref_pics_present_flag"):
        for _ in range(w.ue("num_long_term_ref_pics_sps", 0, 5)):
            w.u("lt_ref_pic_poc_lsb_sps", w.poc_bits)
            w.flag("used_by_curr_pic_lt_sps_flag")
    w.flags("sps_temporal_mvp_enabled_flag strong_intra_smoothing_enabled_flag")
    if w.flag("vui_parameters_present_flag"):
        structures.vui_parameters(w, sub_layers)
    if w.flag("sps_extension_present_flag"):
        _sps_extensions(w)
    return w.rbsp_trailing_bits()


def _block_sizes(w):
    min_cb = 3 + w.ue("log2_min_luma_coding_block_size_minus3", 0, 3)
    ctb = min_cb + w.ue("log2_diff_max_min_luma_coding_block_size", int(min_cb == 3), 6 - min_cb)
    min_tb = 2 + w.ue("log2_min_luma_transform_block_size_minus2", 0, min_cb - 3)
    w.ue("log2_diff_max_min_luma_transform_block_size", 0, min(ctb, 5) - min_tb)
    w.ue("max_transform_hierarchy_depth_inter", 0, ctb - min_tb)
    w.ue("max_transform_hierarchy_depth_intra", 0, ctb - min_tb)
    w.min_cb_log2_size, w.ctb_log2_size = min_cb, ctb


def _pcm(w):
    for component in ("luma", "chroma"):
        w.u(
            f"pcm_sample_bit_depth_{component}_minus1", 4, 0, w[f"bit_depth_{component}_minus8"] + 7
        )
    low, high = min(w.min_cb_log2_size, 5) - 3, min(w.ctb_log2_size, 5) - 3
    smallest = w.ue("log2_min_pcm_luma_coding_block_size_minus3", low, high)
    w.ue("log2_diff_max_min_pcm_luma_coding_block_size", 0, high - smallest)
    w.flag("pcm_loop_filter_disabled_flag")


def _extension_flags(w, p):
    """Only the range extension is drawn; the others are written where `values` asks for them."""
    w.flag(f"{p}_range_extension_flag")
    for extension in ("multilayer", "3d", "scc"):
        w.u(f"{p}_{extension}_extension_flag", 1, 0, 0)
    w.u(f"{p}_extension_4bits", 4, 0, 0)


def _sps_extensions(w):
    _extension_flags(w, "sps")
    if w["sps_range_extension_flag"]:
        w.flags(
            "transform_skip_rotation_enabled_flag transform_skip_context_enabled_flag "
            "implicit_rdpcm_enabled_flag explicit_rdpcm_enabled_flag "
            "extended_precision_processing_flag intra_smoothing_disabled_flag "
            "high_precision_offsets_enabled_flag persistent_rice_adaptation_enabled_flag "
            "cabac_bypass_alignment_enabled_flag"
        )
    if w["sps_multilayer_extension_flag"]:
        w.flag("inter_view_mv_vert_constraint_flag")
    if w["sps_scc_extension_flag"]:
        w.flag("sps_curr_pic_ref_enabled_flag")
        if w.flag("palette_mode_enabled_flag"):
            w.ue("palette_max_size", 31, 31)
            w.ue("delta_palette_max_predictor_size", 32, 32)
            w.u("sps_palette_predictor_initializer_present_flag", 1, 0, 0)
        w.u("motion_vector_resolution_control_idc", 2, 0, 2)
        w.flag("intra_boundary_filtering_disabled_flag")
    if w["sps_extension_4bits"]:
        w.flags("sps_extension_data_flag " * 11)


def write_pps(sps, values=None, rng=None):
    w = SyntaxWriter(34, values, rng)
    w.ue("pps_pic_parameter_set_id", 0, 63)
    w.ue("pps_seq_parameter_set_id", *[sps["sps_seq_parameter_set_id"]] * 2)
    w.flags("dependent_slice_segments_enabled_flag output_flag_present_flag")
    w.u("num_extra_slice_header_bits", 3, 0, 2)
    w.flags("sign_data_hiding_enabled_flag cabac_init_present_flag")
    w.ue("num_ref_idx_l0_default_active_minus1", 0, 3)
    w.ue("num_ref_idx_l1_default_active_minus1", 0, 3)
    w.se("init_qp_minus26", -26 - 6 * sps["bit_depth_luma_minus8"], 25)
    w.flags("constrained_intra_pred_flag transform_skip_enabled_flag")
    if w.flag("cu_qp_delta_enabled_flag"):
        w.ue("diff_cu_qp_delta_depth", 0, sps["log2_diff_max_min_luma_coding_block_size"])
    w.se("pps_cb_qp_offset", -12, 12)
    w.se("pps_cr_qp_offset", -12, 12)
    w.flags("pps_slice_chroma_qp_offsets_present_flag weighted_pred_flag weighted_bipred_flag")
    w.flag("transquant_bypass_enabled_flag")
    w.u("tiles_enabled_flag", 1, 0, int(sps.columns * sps.rows > 1))
    w.flag("entropy_coding_sync_enabled_flag")
    if w["tiles_enabled_flag"]:
        _tiles(w, sps)
    w.flag("pps_loop_filter_across_slices_enabled_flag")
    if w.flag("deblocking_filter_control_present_flag"):
        w.flag("deblocking_filter_override_enabled_flag")
        if not w.flag("pps_deblocking_filter_disabled_flag"):
            w.se("pps_beta_offset_div2", -6, 6)
            w.se("pps_tc_offset_div2", -6, 6)
    w.scaling_lists = None
    if w.u("pps_scaling_list_data_present_flag", 1, 0, sps["scaling_list_enabled_flag"]):
        w.scaling_lists = structures.scaling_list_data(w)
    w.flag("lists_modification_present_flag")
    w.ue("log2_parallel_merge_level_minus2", 0, sps.ctb_log2_size - 2)
    w.flag("slice_segment_header_extension_present_flag")
    if w.flag("pps_extension_present_flag"):
        _pps_extensions(w, sps)
    return w.rbsp_trailing_bits()


def _tiles(w, sps):
    columns = w.ue("num_tile_columns_minus1", int(sps.rows == 1), min(sps.columns - 1, 3))
    rows = w.ue("num_tile_rows_minus1", int(columns == 0), min(sps.rows - 1, 3))
    if not w.flag("uniform_spacing_flag"):
        for name, count, ctbs in (
            ("column_width_minus1", columns, sps.columns),
            ("row_height_minus1", rows, sps.rows),
        ):
            for _ in range(count):
                w.ue(name, 0, ctbs - count - 1 - sum(w.written[name]))
    w.flag("loop_filter_across_tiles_enabled_flag")


def _pps_extensions(w, sps):
    _extension_flags(w, "pps")
    if w["pps_range_extension_flag"]:
        _pps_range_extension(w, sps)
    if w["pps_multilayer_extension_flag"]:  # F.7.3.2.3.4, with nothing in it
        w.flags("poc_reset_info_present_flag pps_infer_scaling_list_flag")
        w.ue("num_ref_loc_offsets")
        w.flag("colour_mapping_enabled_flag")
    if w["pps_scc_extension_flag"]:
        w.flag("pps_curr_pic_ref_enabled_flag")
        if w.flag("residual_adaptive_colour_transform_enabled_flag"):
            w.flag("pps_slice_act_qp_offsets_present_flag")
            for name in ("y_qp_offset_plus5", "cb_qp_offset_plus5", "cr_qp_offset_plus3"):
                w.se(f"pps_act_{name}", 0, 0)
        w.u("pps_palette_predictor_initializer_present_flag", 1, 0, 0)
    if w["pps_extension_4bits"]:
        w.flags("pps_extension_data_flag " * 11)


def _pps_range_extension(w, sps):
    if w["transform_skip_enabled_flag"]:
        largest = sps["log2_min_luma_transform_block_size_minus2"]
        largest += sps["log2_diff_max_min_luma_transform_block_size"]
        w.ue("log2_max_transform_skip_block_size_minus2", 0, largest)
    w.u("cross_component_prediction_enabled_flag", 1, 0, int(sps.chroma_array_type == 3))
    if w.u("chroma_qp_offset_list_enabled_flag", 1, 0, int(sps.chroma_array_type > 0)):
        w.ue("diff_cu_chroma_qp_offset_depth", 0, sps["log2_diff_max_min_luma_coding_block_size"])
        for _ in range(w.ue("chroma_qp_offset_list_len_minus1", 0, 5) + 1):
            w.se("cb_qp_offset_list", -12, 12)
            w.se("cr_qp_offset_list", -12, 12)
    for component in ("luma", "chroma"):
        w.ue(
            f"log2_sao_offset_scale_{component}",
            0,
            max(sps[f"bit_depth_{component}_minus8"] - 2, 0),
        )
