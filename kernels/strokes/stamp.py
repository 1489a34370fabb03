"""Setting down small marks whole."""

from ..layout import Array
from ..runtime.jit import kernel


@kernel
def stamp(image: Array, seeds: Array, chosen: Array, stamps: Array, regions: Array) -> None:
    """Add to an image the `chosen` one of NxSxSxC `stamps` around each seed, but only in that seed's region."""
    side, (height, width) = stamps.shape[1], regions.shape
    for number in range(len(seeds)):
        seed = seeds[number]
        top, left = int(seed.y + 0.5) - side // 2, int(seed.x + 0.5) - side // 2
        for y in range(max(top, 0), min(top + side, height)):
            for x in range(max(left, 0), min(left + side, width)):
                if regions[y, x] == seed.region:
                    for channel in range(image.shape[2]):
                        image[y, x, channel] += stamps[chosen[number], y - top, x - left, channel]
