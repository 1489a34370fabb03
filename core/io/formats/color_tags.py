"""Colours that a video or a HEIC photo names by the numbers of ITU-T H.273, brought to sRGB."""

import functools
from typing import NamedTuple

import cv2
import numpy as np

from ...common.color import Array, to_linear, to_srgb
from .primaries import luminances, to_rec709, to_xyz

#: Rec. 2020, DCI-P3 and Display P3. Players show those of standard definition as if they were sRGB's.
_PRIMARIES = {
    9: (0.708, 0.292, 0.17, 0.797, 0.131, 0.046, 0.3127, 0.329),
    11: (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.314, 0.351),
    12: (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329),
}
_REC2020 = 9
#: The numbers of three transfer functions.
_LINEAR, _PQ, _HLG = 8, 16, 18
#: In candelas a square metre: white paper by ITU-R BT.2408, and the display that HLG is shown on.
_WHITE, _HLG_PEAK = 203, 1000
#: Up to this share of white, light is kept as it is. What lies above it is pressed into the rest of the range.
_KNEE = 0.6


@functools.cache
def _light_of(transfer: int, top: int) -> Array:
    """Return the light of each level up to `top`, by ITU-R BT.2100. That of HLG is the scene's, from 0 to 1."""
    signal = np.linspace(0, 1, top + 1)
    if transfer == _PQ:
        root = signal ** (32 / 2523)
        light = (np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)) ** (8192 / 1305) * 10_000 / _WHITE
    elif transfer == _HLG:
        light = np.where(signal <= 0.5, signal**2 / 3, (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12)
    else:
        light = signal if transfer == _LINEAR else to_linear(signal)
    return light.astype(np.float32)


def _rolled_off(light: Array) -> Array:
    """Roll highlights off toward white. All channels are scaled alike, so hues stay."""
    peak = np.maximum(functools.reduce(cv2.max, cv2.split(light)), np.float32(_KNEE))
    over = peak - np.float32(_KNEE)
    light *= ((_KNEE + over / (1 + over / (1 - _KNEE))) / peak)[..., None]
    return light


class ColorTags(NamedTuple):
    """A file's primaries and its curve. The curves of ordinary video count as that of sRGB, as in most players."""

    primaries: int = 1
    transfer: int = 1

    @property
    def is_srgb(self) -> bool:
        """Whether its values can be taken as they are."""
        return self.primaries not in _PRIMARIES and self.transfer not in (_LINEAR, _PQ, _HLG)

    def to_srgb(self, rgb: Array) -> Array:
        """Convert unsigned integers, or floats from 0 to 1, to float32. PQ and HLG are tone-mapped."""
        if rgb.dtype.kind == "f":
            rgb = np.rint(np.clip(rgb, 0, 1) * 65535).astype(np.uint16)
        light = _light_of(self.transfer, np.iinfo(rgb.dtype.name).max).take(rgb)
        if self.transfer == _HLG:
            shares = luminances(_PRIMARIES[_REC2020]).astype(np.float32)
            light *= (cv2.transform(light, shares[None]) ** np.float32(0.2) * (_HLG_PEAK / _WHITE))[..., None]
        if self.primaries in _PRIMARIES:
            light = to_rec709(light, to_xyz(_PRIMARIES[self.primaries]))
        return to_srgb(_rolled_off(light) if self.transfer in (_PQ, _HLG) else light)
