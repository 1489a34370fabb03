import numpy as np
import pytest

from styleblit.kernels.finish.exposure import expose


def reference(values, depth, defocus, motion, samples):
    """Far pixels are laid first. A hole takes the first pixel on its way back that is no nearer."""
    (height, width), total = depth.shape, np.zeros_like(values)
    for u, v, time in samples:
        shifts, seen = defocus[..., None] * (u, v) + motion[..., :2] * (1 - time) + motion[..., 2:] * time, {}
        for y, x in sorted(np.ndindex(height, width), key=lambda at: -depth[at]):
            seen[tuple(np.floor((y, x) + shifts[y, x, ::-1] + 0.5).astype(int))] = y, x
        for y, x in np.ndindex(height, width):
            source, steps = seen.get((y, x)), max(*np.abs(shifts[y, x]), 1)
            for step in range(1, int(steps) + 2) if source is None else ():
                at = tuple(np.floor((y + 0.5, x + 0.5) - shifts[y, x, ::-1] * step / steps).astype(int))
                if not (0 <= at[0] < height and 0 <= at[1] < width):
                    break
                if at in seen and depth[seen[at]] >= 0.97 * depth[y, x]:
                    source = seen[at]
                    break
            total[y, x] += values[source or (y, x)]
    return total / len(samples)


@pytest.mark.parametrize("seed", range(6))
def test_it_equals_plain_code(seed):
    random = np.random.default_rng(seed)
    shape = tuple(random.integers(1, 14, 2))
    ranges = ((0, 1, (*shape, 3)), (1, 3, shape), (-3, 3, shape), (-5, 5, (*shape, 4)), (0, 1, (11, 3)))
    given = [random.uniform(*each).astype(np.float32) for each in ranges]
    np.testing.assert_allclose(expose(*given), reference(*given), atol=1e-5)
