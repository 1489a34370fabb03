"""A stroke's random numbers. Each use has a stream of its own, so that changing one moves no other."""

import enum

from ..hashing import uniform32
from ..runtime.traced.values import Value


@enum.unique
class RandomStream(enum.IntEnum):
    """What a random number is for. The numbers are part of the look. `seeds/keys.py` has 6 to 8."""

    FIRST_JITTER = 1
    SECOND_JITTER = 2
    HEADING = 3
    BEND = 4
    MARGIN = 5
    WIDTH = 9
    FINENESS = 13
    LENGTH = 10
    OVERSHOOT = 11
    REVERSED = 12
    TONE = 19
    MARK = 20
    MIRRORED = 21
    TEXTURE_U = 22
    TEXTURE_V = 23
    THICKNESS = 29
    PICKUP = 31
    SPILL = 32
    PRESSURE = 33
    ID_PASS = 34
    DRYNESS = 35
    MELTING = 36
    SOFTNESS = 37
    WEAVE = 38
    VEILING = 39
    CONTOUR_THRESHOLD = 40
    CONTOUR_LENGTH = 41
    CONTOUR_START = 42
    CONTOUR_END = 43
    CONTOUR_WEIGHT = 44
    CONTOUR_DRIFT = 45
    CONTOUR_SWELL = 46
    CONTOUR_WANDER = 47
    CONTOUR_KEPT = 48
    HATCH_GAP = 100
    HATCH_FAN = 101
    HATCH_SKEW = 102
    HATCH_ZIGZAG = 103
    HATCH_RANK = 104
    HATCH_LINES = 105
    THIN_SHIFT = 50
    THIN_TURN = 51
    FREE_OVERLAP = 61
    FREE_TOLERANCE = 62
    FREE_SPARKLE = 63
    FREE_CALL = 64
    FREE_WARMTH = 65
    FREE_STRAND = 66
    FREE_UNMIXED = 67
    FREE_MISS = 68
    FREE_HUE = 69
    FREE_SOFTENS = 70
    FREE_GREYING = 71
    COMBED = 80


def random(key: Value, stream: RandomStream) -> Value:
    """Return a key's number from 0 to 1 in a stream."""
    return uniform32(key, stream.value)


def centred(key: Value, stream: RandomStream) -> Value:
    """Return a key's number from -0.5 to 0.5 in a stream."""
    return random(key, stream) - 0.5


def within(limits: tuple[float, float], share: Value) -> Value:
    """Return the number that lies a share of the way from the first limit to the second."""
    low, high = limits
    return low + (high - low) * share
