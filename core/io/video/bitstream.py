"""The colour matrix that a codec's own headers name. Most files that have a tag have it only there.

Each reader takes a stream's configuration record followed by its first frames, and skips field by field to the matrix.
It returns None if the header leaves that to the container. Any of `DAMAGE` may be raised, also if there is no header.
"""

import re
from collections.abc import Callable

from .matrices import BT601, BT709, UNSPECIFIED
from .track import Bytes, Patches

#: In bytes, more than any header takes up to its matrix.
_LONGEST_HEADER = 4096
#: What comes before a sequence parameter set: a start code or the head of its list in `avcC` or `hvcC`, and its type.
_H264_SPS = re.compile(rb"(?:\x00\x00\x01|\A\x01....[\xe1-\xff]..)[\x27\x47\x67]", re.DOTALL)
_HEVC_SPS = re.compile(rb"(?:\x00\x00\x01|[\x21\xa1]\x00...)\x42\x01", re.DOTALL)
#: The H.264 profiles that state no chroma format: Baseline, Main and Extended.
_H264_PLAIN_PROFILES = 66, 77, 88
#: The `aspect_ratio_idc` after which the ratio is spelled out.
_EXTENDED_SAR = 255
#: The first byte of a key frame that is shown, in profiles 0 to 3, and the sync code, which profile 3 has a bit later.
_VP9_KEY_FRAME = re.compile(rb"[\x82\x83\x92\x93\xa2\xa3]\x49\x83\x42|\xb1[\x24\xa4]\xc1\xa1")
#: H.273's number for each value of VP9's `color_space`.
_VP9_MATRICES = UNSPECIFIED, 5, BT709, BT601, 7, 9, 3, 0
#: The head of an `av1C` record, and that of the sequence header in it, with its size.
_AV1_SEQUENCE_HEADER = re.compile(rb"\A\x81...\x0a[\x80-\xff]*[\x00-\x7f]", re.DOTALL)
#: A sequence display extension that describes its colours, up to the matrix.
_MPEG2_COLORS = re.compile(rb"\x00\x00\x01\xb5[\x21\x23\x25\x27\x29\x2b]..(.)", re.DOTALL)
_MPEG4_VISUAL_OBJECT = re.compile(rb"\x00\x00\x01\xb5")
_PRORES_FRAME = re.compile(rb"icpf")
#: In bytes, the place of the matrix in a ProRes frame header.
_PRORES_MATRIX = 16


class _Bits:
    """Reads bytes a few bits at a time, from the highest. Their end raises a ValueError."""

    def __init__(self, data: bytes) -> None:
        self._value = int.from_bytes(data)
        self._left = 8 * len(data)

    def read(self, count: int = 1) -> int:
        """Return an unsigned number of so many bits."""
        self._left -= count
        return self._value >> self._left & (1 << count) - 1

    def golomb(self) -> int:
        """Return an unsigned Exp-Golomb number."""
        zeros = 0
        while not self.read():
            zeros += 1
        return (1 << zeros) - 1 + self.read(zeros)

    def signed_golomb(self) -> int:
        """Return a signed Exp-Golomb number."""
        code = self.golomb()
        return (code + 1) // 2 if code % 2 else -code // 2

    def skip_golombs(self, count: int) -> None:
        """Pass over so many Exp-Golomb numbers, signed or not."""
        for _ in range(count):
            self.golomb()


def _after(marker: re.Pattern[bytes], headers: bytes) -> bytes:
    """Return the header that follows a marker."""
    found = marker.search(headers)
    if found is None:
        raise LookupError("no header")
    return headers[found.end() : found.end() + _LONGEST_HEADER]


def _parameter_set(marker: re.Pattern[bytes], headers: bytes) -> _Bits:
    """Return the bits of an H.264 or HEVC parameter set, less the bytes that prevent false start codes."""
    return _Bits(_after(marker, headers).replace(b"\0\0\3", b"\0\0"))


def _video_signal_matrix(bits: _Bits) -> int | None:
    """Read the description of the signal that H.264, HEVC and MPEG-4 Part 2 share."""
    if not bits.read():  # video_signal_type_present_flag
        return None
    bits.read(4)  # format and range
    if not bits.read():  # colour_description_present_flag
        return None
    bits.read(16)  # primaries and transfer
    return bits.read(8)


def _vui_matrix(bits: _Bits) -> int | None:
    """Read the video usability information at the end of a sequence parameter set."""
    if not bits.read():  # vui_parameters_present_flag
        return None
    if bits.read() and bits.read(8) == _EXTENDED_SAR:
        bits.read(32)
    if bits.read():  # overscan_info_present_flag
        bits.read()
    return _video_signal_matrix(bits)


def _skip_h264_scaling_list(bits: _Bits, size: int) -> None:
    scale = 8
    for _ in range(size):
        scale = (scale + bits.signed_golomb()) % 256
        if not scale:
            return


def _h264(headers: bytes) -> int | None:
    """ITU-T H.264, 7.3.2.1.1."""
    bits = _parameter_set(_H264_SPS, headers)
    profile = bits.read(8)
    bits.read(16)  # constraints and level
    bits.golomb()  # id
    if profile not in _H264_PLAIN_PROFILES:
        is_444 = bits.golomb() == 3
        bits.read(is_444)  # separate_colour_plane_flag
        bits.skip_golombs(2)  # bit depths
        bits.read()  # transform bypass
        if bits.read():  # seq_scaling_matrix_present_flag
            for size in [16] * 6 + [64] * (6 if is_444 else 2):
                if bits.read():
                    _skip_h264_scaling_list(bits, size)
    bits.golomb()  # log2_max_frame_num_minus4
    order_type = bits.golomb()
    if order_type == 0:
        bits.golomb()
    elif order_type == 1:
        bits.read()
        bits.skip_golombs(2)
        bits.skip_golombs(bits.golomb())
    bits.golomb()  # max_num_ref_frames
    bits.read()  # gaps allowed
    bits.skip_golombs(2)  # size
    if not bits.read():  # frame_mbs_only_flag
        bits.read()
    bits.read()  # direct_8x8_inference_flag
    if bits.read():  # frame_cropping_flag
        bits.skip_golombs(4)
    return _vui_matrix(bits)


def _skip_hevc_profiles(bits: _Bits, sub_layers: int) -> None:
    """ITU-T H.265, 7.3.3."""
    profile_bits, level_bits = 88, 8
    bits.read(profile_bits + level_bits)
    stated = [(bits.read(), bits.read()) for _ in range(sub_layers)]
    if sub_layers:
        bits.read(2 * (8 - sub_layers))  # up to a whole byte
    for has_profile, has_level in stated:
        bits.read(has_profile * profile_bits + has_level * level_bits)


def _skip_hevc_scaling_lists(bits: _Bits) -> None:
    """ITU-T H.265, 7.3.4. The two largest sizes have a DC value before their 64."""
    for length in [16] * 6 + [64] * 6 + [65] * 8:
        is_spelled_out = bits.read()
        bits.skip_golombs(length if is_spelled_out else 1)


def _skip_hevc_reference_sets(bits: _Bits) -> None:
    """ITU-T H.265, 7.3.7. A set may be predicted from the pictures of the one before it."""
    pictures = 0
    for index in range(bits.golomb()):
        if index and bits.read():  # inter_ref_pic_set_prediction_flag
            bits.read()
            bits.golomb()
            pictures = sum(bits.read() or bits.read() for _ in range(pictures + 1))
        else:
            pictures = bits.golomb() + bits.golomb()
            for _ in range(pictures):
                bits.golomb()
                bits.read()


def _hevc(headers: bytes) -> int | None:
    """ITU-T H.265, 7.3.2.2."""
    bits = _parameter_set(_HEVC_SPS, headers)
    bits.read(4)  # the video parameter set
    sub_layers = bits.read(3)
    bits.read()  # temporal nesting
    _skip_hevc_profiles(bits, sub_layers)
    bits.golomb()  # id
    is_444 = bits.golomb() == 3
    bits.read(is_444)  # separate_colour_plane_flag
    bits.skip_golombs(2)  # size
    if bits.read():  # conformance_window_flag
        bits.skip_golombs(4)
    bits.skip_golombs(2)  # bit depths
    order_bits = bits.golomb() + 4
    orderings = sub_layers + 1 if bits.read() else 1
    bits.skip_golombs(3 * orderings)
    bits.skip_golombs(6)  # block sizes and depths
    if bits.read() and bits.read():  # scaling lists are used, and are stated here
        _skip_hevc_scaling_lists(bits)
    bits.read(2)  # asymmetric partitions, sample adaptive offset
    if bits.read():  # pcm_enabled_flag
        bits.read(8)
        bits.skip_golombs(2)
        bits.read()
    _skip_hevc_reference_sets(bits)
    if bits.read():  # long_term_ref_pics_present_flag
        bits.read(bits.golomb() * (order_bits + 1))
    bits.read(2)  # temporal motion vectors, intra smoothing
    matrix = _vui_matrix(bits)
    return UNSPECIFIED if matrix is None else matrix


def _vp9_color_space(data: Bytes, start: int) -> tuple[int, int]:
    """Return the byte of the first key frame that holds the three bits of `color_space`, and how many bits follow."""
    found = _VP9_KEY_FRAME.search(data, start)
    if found is None:
        raise LookupError("no key frame")
    first = data[found.start()]
    profile = (first >> 5 & 1) + (first >> 3 & 2)
    # From profile 2 on the bit depth comes before it.
    return found.end(), (5, 5, 4, 3)[profile]


def _vp9(headers: bytes) -> int:
    """The VP9 specification, 6.2."""
    at, shift = _vp9_color_space(headers, 0)
    return _VP9_MATRICES[headers[at] >> shift & 0b111]


def vp9_tagging(data: Bytes, start: int) -> Patches:
    """Return what makes the first VP9 key frame after a place in a file name BT.709, if it names nothing yet."""
    at, shift = _vp9_color_space(data, start)
    return [(at, bytes([data[at] | _VP9_MATRICES.index(BT709) << shift]))]


def _skip_av1_operating_points(bits: _Bits) -> None:
    delay_bits = 0
    if bits.read():  # timing_info_present_flag
        bits.read(64)
        if bits.read():  # equal_picture_interval
            bits.golomb()
        if bits.read():  # decoder_model_info_present_flag
            delay_bits = bits.read(5) + 1
            bits.read(42)
    has_display_delays = bits.read()
    for _ in range(bits.read(5) + 1):
        bits.read(12)  # its layers
        has_tier = bits.read(5) > 7
        bits.read(has_tier)
        if delay_bits and bits.read():
            bits.read(2 * delay_bits + 1)
        if has_display_delays and bits.read():
            bits.read(4)


def _av1(headers: bytes) -> int:
    """The AV1 specification, 5.5."""
    bits = _Bits(_after(_AV1_SEQUENCE_HEADER, headers))
    profile = bits.read(3)
    if bits.read(2):
        raise LookupError("a still picture")
    _skip_av1_operating_points(bits)
    bits.read(bits.read(4) + bits.read(4) + 2)  # size
    if bits.read():  # frame_id_numbers_present_flag
        bits.read(7)
    bits.read(7)  # coding tools
    has_order_hints = bits.read()
    bits.read(2 * has_order_hints)
    may_be_screen_content = bits.read() or bits.read()
    if may_be_screen_content and not bits.read():  # seq_choose_integer_mv
        bits.read()
    bits.read(3 * has_order_hints)
    bits.read(3)  # filters
    is_deep = bits.read()
    bits.read(is_deep and profile == 2)  # twelve_bit
    bits.read(profile != 1)  # mono_chrome
    if not bits.read():  # color_description_present_flag
        return UNSPECIFIED
    bits.read(16)  # primaries and transfer
    return bits.read(8)


def _mpeg2(headers: bytes) -> int | None:
    """ITU-T H.262, 6.2.2.4."""
    found = _MPEG2_COLORS.search(headers)
    return found[1][0] if found else None


def _mpeg4(headers: bytes) -> int | None:
    """ISO 14496-2, 6.2.2."""
    if not _MPEG4_VISUAL_OBJECT.search(headers):
        return None
    bits = _Bits(_after(_MPEG4_VISUAL_OBJECT, headers))
    if bits.read():  # is_visual_object_identifier
        bits.read(7)
    bits.read(4)  # its type
    return _video_signal_matrix(bits)


def _prores(headers: bytes) -> int:
    """SMPTE RDD 36, where 0 is unknown too."""
    return _after(_PRORES_FRAME, headers)[_PRORES_MATRIX] or UNSPECIFIED


#: The reader for each codec that may be untagged. Left out are those that are RGB or have one matrix, as JPEG has.
MATRIX_READERS: dict[str, Callable[[bytes], int | None]] = {
    "h264": _h264,
    "hevc": _hevc,
    "vp9": _vp9,
    "av1": _av1,
    "mpeg2": _mpeg2,
    "mpeg4": _mpeg4,
    "prores": _prores,
    "headerless": lambda _: None,
}
