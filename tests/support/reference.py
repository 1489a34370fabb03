"""Plain versions of the algorithms: the tests' oracles and the benchmark's baseline."""

import numba
import numpy as np


def mix(key, value):
    state = (np.uint64(key) * np.uint64(0x01000193) + np.uint64(value) * np.uint64(0x1E3779B1)) + np.uint64(0x7F4A7C15)
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
        state &= np.uint64(0xFFFFFFFF)
        state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
    return state


def jitter_table(shape, levels, seed):
    """RandomJitterTable for each level in whole pixels, from the engine's random numbers."""
    rows, columns = np.indices((shape[0] // 2 + 2, shape[1] // 2 + 2)).astype(np.uint64)
    keys = np.array([mix(mix(mix(seed, level), rows), columns) for level in range(levels + 1)])
    shares = np.stack([keys & np.uint64(0xFFFF), keys >> np.uint64(16)], axis=-1) / 65536
    return (shares * 2 ** np.arange(levels + 1)[:, None, None, None]).astype(np.int32)


def to_bytes(normals):
    return (normals.astype(np.float32) * np.float32(127.5) + np.float32(128)).astype(np.uint8)


def sphere_guide(diameter):
    """The 8-bit normals of the exemplar, and where it is painted."""
    axis = (np.arange(diameter, dtype=np.float32) + 0.5) * np.float32(2 / diameter) - 1
    x, y = np.meshgrid(axis, -axis)
    return to_bytes(np.dstack([x, y, np.sqrt(np.maximum(1 - x * x - y * y, 0))])), np.hypot(x, y) < 0.98


@numba.njit(inline="always")
def _nearest_seed(x, y, level, jitter, regions):
    best, best_x, best_y = 1 << 40, -1, -1
    for row in range(max((y >> level) - 1, 0), (y >> level) + 2):
        for column in range(max((x >> level) - 1, 0), (x >> level) + 2):
            sx, sy = (column << level) + jitter[level, row, column, 0], (row << level) + jitter[level, row, column, 1]
            distance = (sx - x) ** 2 + (sy - y) ** 2
            in_frame = sx < regions.shape[1] and sy < regions.shape[0]
            if distance < best and in_frame and regions[sy, sx] == regions[y, x]:
                best, best_x, best_y = distance, sx, sy
    return best_x, best_y


@numba.njit
def algorithm_1(target, regions, keys, table, source, painted, jitter, threshold):
    """ParallelStyleBlit, line by line. `table[keys[y, x]]` is the lookup; region -1 is background."""
    height, width = regions.shape
    result = np.full((height, width, 2), -1, np.int32)
    for y in range(height):
        for x in range(width):
            if regions[y, x] < 0:
                continue
            result[y, x, 0], result[y, x, 1] = table[keys[y, x], 0], table[keys[y, x], 1]
            for level in range(len(jitter) - 1, 0, -1):
                qx, qy = _nearest_seed(x, y, level, jitter, regions)
                if qx < 0:
                    continue
                u, v = table[keys[qy, qx], 0] + x - qx, table[keys[qy, qx], 1] + y - qy
                if not (0 <= u < source.shape[1] and 0 <= v < source.shape[0] and painted[v, u]):
                    continue
                error = 0
                for channel in range(3):
                    error += abs(np.int64(target[y, x, channel]) - np.int64(source[v, u, channel]))
                if error < threshold:
                    result[y, x, 0], result[y, x, 1] = u, v
                    break
    return result


def vote(coordinates, regions, paint, painted, radius):
    """The mean of what the patches over each pixel have there."""
    height, width = regions.shape
    result = np.zeros((height, width, 3))
    for y, x in np.argwhere(regions >= 0):
        votes = []
        for row in range(max(y - radius, 0), min(y + radius + 1, height)):
            for column in range(max(x - radius, 0), min(x + radius + 1, width)):
                u, v = coordinates[row, column] + (x - column, y - row)
                on_paint = 0 <= u < len(paint) and 0 <= v < len(paint) and painted[v, u]
                if regions[row, column] == regions[y, x] and on_paint:
                    votes.append(paint[v, u])
        result[y, x] = np.mean(votes, axis=0)
    return result
