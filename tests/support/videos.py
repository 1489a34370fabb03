"""Small videos of a card, made with PyAV. Their colours are coded by the standards' formulas, not by FFmpeg."""

import math
import wave
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction

import av
import numpy as np

CARD = np.array([[(200, 40, 40), (40, 180, 60)], [(40, 60, 200), (224, 172, 140)]])
#: By H.273's number, the shares of red and blue in luma.
_MATRICES = {1: (0.2126, 0.0722), 6: (0.299, 0.114), 9: (0.2627, 0.0593)}
_TO_2020 = np.array([[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]])
#: Sixty frames at 30 a second, and then thirty at 10.
UNEVEN = tuple(Fraction(n, 30) for n in (*range(60), *range(60, 150, 3)))
#: At 10 a second for longer than FFmpeg looks ahead, and then at 50.
_QUICKENING = tuple(Fraction(n, 50) for n in (*range(0, 300, 5), *range(300, 320)))


def card(number, width=128, height=96, *, clear=False, colors=CARD):
    """Four patches over a strip of eight cells that hold the number. If `clear`, green is, and skin is half."""
    y, x = np.mgrid[:height, :width]
    row, column, strip = np.minimum(y * 8 // (3 * height), 1), x * 2 // width, y >= height * 3 // 4
    cells = np.where(number >> (7 - x * 8 // width) & 1, 235, 20)
    alpha = np.where(strip | (not clear), 255, np.array([[255, 0], [255, 128]])[row, column])
    return np.dstack([np.where(strip[..., None], cells[..., None], colors[row, column]), alpha]) / 255


def patches(picture):
    """The levels of a card's patches."""
    height, width = picture.shape[:2]
    return picture[np.ix_([height * 3 // 16, height * 9 // 16], [width // 4, width * 3 // 4])] * 255


def number_of(picture):
    height, width = picture.shape[:2]
    return sum(int(picture[height * 7 // 8, (2 * cell + 1) * width // 16, 1] > 0.5) << 7 - cell for cell in range(8))


def high_range(rgb, transfer):
    """By BT.2100, with white at 203 cd/m²."""
    nits = 203 * np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92) @ _TO_2020.T
    if transfer == 16:
        power = (nits / 10_000) ** 0.1593017578125
        return ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375
    scene = nits / 1000 * (nits @ [0.2627, 0.678, 0.0593] / 1000)[..., None] ** (-0.2 / 1.2)
    logarithm = 0.17883277 * np.log(np.maximum(12 * scene, 1) - 0.28466892) + 0.55991073
    return np.where(scene <= 1 / 12, np.sqrt(3 * scene), logarithm)


def tone(time):
    """Its pitch tells the time: 400 Hz in the first half second, and 200 more in each that follows."""
    return 0.5 * np.sin(2 * np.pi * (400 + 200 * np.floor(time * 2)) * time)


def tone_file(folder):
    with wave.open(path := str(folder / "tone.wav"), "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes(np.int16(tone(np.arange(24_000) / 8000) * 32767).tobytes())
    return path


def retagged(path, matrix):
    """Repack a video, so that its container names a matrix whatever its codec does."""
    original = path.rename(path.with_name(f"original {path.name}"))
    with av.open(str(original)) as old, av.open(str(path), "w") as new:
        stream = new.add_stream_from_template(old.streams.video[0], opaque=True)
        stream.codec_context.colorspace = matrix
        stream.codec_context.color_primaries = stream.codec_context.color_trc = 2 if matrix == 2 else 1
        for packet in old.demux(video=0):
            if packet.size:
                packet.stream = stream
                new.mux(packet)
    return path


@dataclass(frozen=True)
class Film:
    ending: str = ".mp4"
    codec: str = "libx264"
    pixels: str = "yuv420p"
    times: tuple = tuple(Fraction(n, 10) for n in range(10))
    #: As it is shown.
    size: tuple = (128, 96)
    matrix: int = 2
    transfer: int = 2
    full_range: bool = False
    #: Quarters, anticlockwise, by which a player is to turn it.
    turns: int = 0
    pixel_shape: Fraction = Fraction(1)
    #: Seconds of the tone, and its layout.
    sound: float = 0
    layout: str = "mono"
    flags: str = ""
    #: The matrix that its colours are coded by, if it names none.
    untagged: int = 6
    #: The encoder's options, as pairs.
    options: tuple = ()
    #: The matrix that its container names, in the place of the codec's.
    container_tag: int | None = None
    #: The levels of its four patches, in rows.
    colors: tuple = ()

    @property
    def numbers(self):
        """Those that are shown. An edit list hides any before time 0."""
        return [number for number, time in enumerate(self.times, 1) if time >= 0]

    @property
    def levels(self):
        """Those of its patches."""
        return np.reshape(self.colors or CARD, CARD.shape)

    @property
    def is_clear(self):
        return "yuva" in self.pixels

    def _stored(self, number):
        width, height = self.size
        upright = card(number, round(width / self.pixel_shape), height, clear=self.is_clear, colors=self.levels)
        return np.rot90(upright, -self.turns)

    def _frame(self, number):
        rgba, (red, blue) = self._stored(number), _MATRICES[self.untagged if self.matrix == 2 else self.matrix]
        rgb = high_range(rgba[..., :3], self.transfer) if self.transfer in (16, 18) else rgba[..., :3]
        luma, scale = rgb @ [red, 1 - red - blue, blue], 4 if "10" in self.pixels else 1
        floor, reach, swing = (0, 256 - 1 / scale, 255) if self.full_range else (16, 219, 224)
        step = 2 if "420" in self.pixels else 1
        colors = [128 + swing * (rgb[..., n] - luma)[::step, ::step] / (2 - 2 * k) for n, k in ((2, blue), (0, red))]
        frame = av.VideoFrame(*luma.shape[::-1], self.pixels)
        for plane, values in zip(frame.planes, (floor + reach * luma, *colors, rgba[..., 3] * (256 - 1 / scale))):  # noqa: B905
            rows = np.frombuffer(plane, "<u2" if scale > 1 else "u1").reshape(plane.height, -1)
            rows[:, : plane.width] = np.rint(values * scale)
        return frame

    def write(self, folder, name="in"):
        # As root, SVT-AV1 leaves its caller's thread at real-time priority, which later processes would inherit.
        with ThreadPoolExecutor(1) as apart:
            return apart.submit(self._encode, folder / f"{name}{self.ending}").result()

    def _encode(self, path):
        rate = 1 / (self.times[1] - self.times[0])
        with av.open(str(path), "w", container_options={"movflags": self.flags} if self.flags else {}) as container:
            options = {"g": "20"} | ({"crf": "10"} if self.codec.startswith("lib") else {})
            options |= {"x265-params": "log-level=none"} if self.codec == "libx265" else {}
            stream = container.add_stream(self.codec, rate, options=options | dict(self.options))
            codec = stream.codec_context
            codec.time_base = tick = Fraction(1, math.lcm(*(time.denominator for time in self.times)))
            (codec.height, codec.width), codec.pix_fmt = self._stored(0).shape[:2], self.pixels
            codec.sample_aspect_ratio, codec.color_range = self.pixel_shape, 1 + self.full_range
            codec.colorspace, codec.color_trc = self.matrix, self.transfer
            codec.color_primaries = primaries = {1: 1, 16: 9, 18: 9}.get(self.transfer, 2)
            if self.turns:
                stream.set_display_rotation(90 * self.turns)
            if self.sound:
                heard = container.add_stream("aac", 44100, layout=self.layout)
                samples = np.tile(tone(np.arange(int(self.sound * 44100)) / 44100), (heard.codec_context.channels, 1))
                sound = av.AudioFrame.from_ndarray(samples.astype(np.float32), "fltp", self.layout)
                sound.sample_rate, sound.pts = 44100, 0
                container.mux([*heard.encode(sound), *heard.encode(None)])
            for number, time in enumerate(self.times, 1):
                frame = self._frame(number)
                frame.pts, frame.time_base, frame.color_range = int(time / tick), tick, codec.color_range
                frame.colorspace, frame.color_trc, frame.color_primaries = self.matrix, self.transfer, primaries
                container.mux(stream.encode(frame))
            container.mux(stream.encode(None))
        return path if self.container_tag is None else retagged(path, self.container_tag)


FILMS = {
    "plain": Film(),
    "untagged and large": Film(size=(1280, 720), times=Film.times[:2], untagged=1),
    "709": Film(matrix=1),
    "601": Film(".mkv", matrix=6),
    "2020": Film(matrix=9, pixels="yuv420p10le", codec="libx265"),
    "full range": Film(".webm", "libvpx-vp9", matrix=1, full_range=True),
    "full range in 10 bits": Film(codec="libx265", pixels="yuv420p10le", matrix=1, full_range=True),
    "HLG": Film(".mov", "libx265", "yuv420p10le", matrix=9, transfer=18, turns=3),
    "PQ": Film(".mkv", "libx265", "yuv420p10le", matrix=9, transfer=16),
    **{f"{turns} turns": Film(turns=turns) for turns in (1, 2, 3)},
    "turned Matroska": Film(".mkv", turns=1),
    "wide pixels": Film(pixel_shape=Fraction(4, 3)),
    "narrow pixels": Film(".mov", pixel_shape=Fraction(4, 5)),
    "ProRes with alpha": Film(".mov", "prores_ks", "yuva444p10le", matrix=1, transfer=1),
    "VP9 with alpha": Film(".webm", "libvpx-vp9", "yuva420p"),
    "uneven": Film(times=UNEVEN),
    "uneven Matroska": Film(".mkv", times=UNEVEN),
    "quickening": Film(times=_QUICKENING),
    "quickening Matroska": Film(".mkv", times=_QUICKENING),
    "quickening with an edit list": Film(times=tuple(time - 1 for time in _QUICKENING), sound=1),
    "NTSC": Film(".mkv", times=tuple(Fraction(1001 * n, 30000) for n in range(70))),
    "edit list": Film(times=tuple(Fraction(n, 10) for n in range(-7, 43))),
    "long sound": Film(".mkv", sound=3),
    "long sound in fragments": Film(sound=3, flags="frag_keyframe+empty_moov"),
    "AV1": Film(codec="libsvtav1"),
    "transport stream": Film(".ts"),
    "3GP": Film(".3gp", "h263"),
    "AVI": Film(".avi", "mpeg4"),
}
#: The least of high definition, by its width, and the purest colours, whose green BT.601 would clip.
_HD = {"size": (1280, 64), "times": Film.times[:3], "untagged": 1}
_PURE = _HD | {"colors": ((255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 0, 255))}
_NEARLY_PURE = _HD | {"colors": ((250, 12, 10), (10, 235, 10), (200, 40, 40), (245, 20, 245))}
#: Each is right only by the matrix that players take.
MATRIX_FILMS = {
    "H.264": Film(**_NEARLY_PURE),
    "H.264 in Matroska": Film(".mkv", **_NEARLY_PURE),
    "H.264 in fragments": Film(flags="frag_keyframe+empty_moov", **_NEARLY_PURE),
    "H.264 in full range": Film(".mov", full_range=True, **_NEARLY_PURE),
    "H.264 at an uneven rate": Film(**_NEARLY_PURE | {"times": _QUICKENING}),
    "H.264 that names only its curve": Film(transfer=1, **_HD),
    "H.264 in a transport stream": Film(".ts", **_HD),
    "H.264 from a camcorder": Film(".m2ts", **_PURE),
    "H.264 in an AVI": Film(".avi", options=(("bf", "0"),), **_HD),
    "HEVC": Film(codec="libx265", **_HD),
    "HEVC in 10 bits": Film(".mkv", "libx265", "yuv420p10le", **_PURE),
    "VP9": Film(".webm", "libvpx-vp9", **_NEARLY_PURE),
    "VP9 in an MP4": Film(codec="libvpx-vp9", **_NEARLY_PURE),
    "AV1": Film(codec="libsvtav1", **_HD),
    "ProRes": Film(".mov", "prores_ks", "yuv444p10le", **_NEARLY_PURE),
    "FFV1": Film(".mkv", "ffv1", **_NEARLY_PURE),
    "MPEG-4": Film(codec="mpeg4", **_NEARLY_PURE),
    "MPEG-4 in an AVI": Film(".avi", "mpeg4", **_HD),
    "MPEG-2": Film(".mov", "mpeg2video", **_HD),
    "tall": Film(**_HD | {"size": (128, 584)}),
    "stored tall and turned": Film(turns=1, **_HD | {"size": (584, 128)}),
    "stored wide and turned": Film(turns=1, size=(128, 720), times=Film.times[:3]),
    "PAL": Film(size=(1024, 576), times=Film.times[:2]),
    "tagged BT.601": Film(matrix=6, **_HD),
    "tagged BT.601 in a transport stream": Film(".ts", matrix=6, **_HD),
    "tagged BT.709 in a transport stream": Film(".ts", matrix=1, **_HD),
    "tagged HEVC": Film(codec="libx265", matrix=1, **_HD),
    "tagged VP9": Film(".webm", "libvpx-vp9", matrix=6, **_HD),
    "tagged AV1": Film(".mkv", "libsvtav1", matrix=1, **_HD),
    "BT.709 in the codec alone": Film(matrix=1, container_tag=2, **_HD),
    "BT.601 in the codec alone": Film(".mkv", matrix=6, container_tag=2, **_HD),
    "BT.709 in ProRes alone": Film(".mov", "prores_ks", "yuv444p10le", matrix=1, container_tag=2, **_HD),
    "BT.601 in the container alone": Film(container_tag=6, **_HD | {"untagged": 6}),
    "BT.601 around untagged HEVC": Film(codec="libx265", container_tag=6, **_HD | {"untagged": 6}),
    "BT.709 around small untagged HEVC": Film(".mkv", "libx265", container_tag=1, **_HD | {"size": (128, 96)}),
    "BT.709 around small untagged VP9": Film(".webm", "libvpx-vp9", container_tag=1, **_HD | {"size": (128, 96)}),
    "JPEG": Film(".avi", "mjpeg", "yuvj420p", full_range=True, **_HD | {"untagged": 6}),
    "JPEG in an MP4": Film(".mp4", "mjpeg", "yuvj420p", full_range=True, **_HD | {"untagged": 6}),
    "VP8, which is always BT.601": Film(".webm", "libvpx", **_HD | {"untagged": 6}),
}


def decoded(path):
    """Each frame's time and RGBA, by PyAV alone."""
    with av.open(str(path)) as container:
        stream = container.streams.video[0]
        decoder = av.CodecContext.create("libvpx-vp9", "r") if stream.codec_context.name == "vp9" else stream
        frames = [frame for packet in container.demux(stream) for frame in decoder.decode(packet)]
        exact = {"format": "rgba", "interpolation": 0x42010}  # nearest, with full colour and exact rounding
        return [(float(frame.pts * stream.time_base), frame.to_ndarray(**exact) / 255) for frame in frames]


def heard(path):
    """The first channel of a file's sound and its rate, or None."""
    with av.open(str(path)) as container:
        if not container.streams.audio:
            return None
        resampler, stream = av.AudioResampler("fltp"), container.streams.audio[0]
        pieces = [piece for frame in container.decode(stream) for piece in resampler.resample(frame)]
        return np.concatenate([piece.to_ndarray()[0] for piece in pieces]), pieces[0].rate


def pitches(path):
    """The pitch in the middle of each half second of a file's sound, to 50 Hz. Silence has 0."""
    samples, rate = heard(path)
    middles = [samples[at + rate // 8 : at + rate * 3 // 8] for at in range(0, len(samples) - rate // 4, rate // 2)]
    peaks = [np.abs(np.fft.rfft(each, rate)).argmax() * (each.std() > 0.02) for each in middles]
    return [round(peak / 50) * 50 for peak in peaks]


def damaged_copies(path, seed, reach):
    """Write 150 damaged versions of a file over it, and yield each. The damage is within `reach` of its index."""
    whole, random = path.read_bytes(), np.random.default_rng(seed)
    index = max(whole.find(b"moov") - 4, 0)
    for _ in range(150):
        data = bytearray(whole[: random.integers(len(whole))] if random.random() < 0.2 else whole)
        for at in index + random.integers(reach, size=random.integers(1, 5)):
            data[at : at + 2] = random.choice([b"\xff\xff", b"\x00\x01", b"\x7f\x01", random.bytes(2)])
        path.write_bytes(data)
        yield data
