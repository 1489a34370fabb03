"""Scans, photos and painted grounds made to order, each with the circle that is really in it."""

import cv2
import numpy as np

from styleblit.core.styles.finding.ellipse import Circle

PAPERS = {
    "white": (0.97, 0.97, 0.96),
    "cream": (0.95, 0.91, 0.8),
    "grey": (0.55, 0.55, 0.56),
    "dark": (0.16, 0.15, 0.18),
}


def opaque(rgb):
    return np.dstack([np.clip(rgb, 0, 1), np.ones(rgb.shape[:2])]).astype(np.float32)


def flattened(painting, color):
    return opaque(painting[..., :3] * painting[..., 3:] + np.float32(color) * (1 - painting[..., 3:]))


def somewhere(rng, shape, share, squash=1.0, margin=0.0):
    """A circle that spans this share of the short side, anywhere that it fits."""
    radius = share * min(shape) / 2
    y, x = (rng.uniform(min(radius + margin, size / 2), max(size - radius - margin, size / 2)) for size in shape)
    return Circle(x, y, radius, squash, rng.uniform(0, 180))


def lay(ground, painting, circle, rng, rough=0.0):
    """Paint a sphere on a ground. Its edge wanders by about `rough` of the radius."""
    xx, xy, yy = circle.stretch()
    y, x = np.indices(ground.shape[:2], np.float32) + 0.5
    u, v = np.tensordot(np.linalg.inv([[xx, xy], [xy, yy]]), np.stack([x - circle.x, y - circle.y]), 1)
    turn = np.linspace(-np.pi, np.pi, 720)
    waves = sum(np.sin(n * turn + rng.uniform(0, 7)) for n in (5, 7, 11, 17, 29, 43)) / np.sqrt(3)
    edge = 1 + rough * np.interp(np.arctan2(v, u), turn, waves)
    cover = np.clip((edge - np.hypot(u, v)) * circle.radius + 0.5, 0, 1)[..., None].astype(np.float32)
    size = round(2 * circle.radius)
    small = cv2.resize(np.ascontiguousarray(painting[..., :3]), (size, size), interpolation=cv2.INTER_AREA)
    maps = (((w + 1) * size / 2 - 0.5).astype(np.float32) for w in (u, v))
    return ground + cover * (cv2.remap(small, *maps, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE) - ground)


def sheet(shape, color):
    return np.full((*shape, 3), color, np.float32)


def scribble(paper, rng):
    """Pencil notes, and dabs and blocks of colour."""
    height, width = paper.shape[:2]
    marks = np.rint(paper * 255).astype(np.uint8)
    for _ in range(3):
        x, y, size = int(rng.uniform(0, width)), int(rng.uniform(0, height)), height // 22
        color = rng.uniform(0, 255, 3).tolist()
        cv2.circle(marks, (x, y), size, color, -1)
        cv2.rectangle(marks, (width - x, y), (width - x + 2 * size, y + size), color, -1)
        cv2.putText(marks, "ochre + blue, No. 8", (x // 2, height - y), 7, height / 700, (80, 80, 85), 1, cv2.LINE_AA)
    return marks.astype(np.float32) / 255


def on_table(paper, circle, rng):
    """Put a slightly turned sheet, which holds the circle, on a wooden table."""
    height, width = paper.shape[:2]
    y, x = np.indices((height, width), np.float32)
    turn = rng.uniform(-0.1, 0.1)
    x, y = x - circle.x, y - circle.y
    u, v = x * np.cos(turn) + y * np.sin(turn), y * np.cos(turn) - x * np.sin(turn)
    left, right, top, bottom = circle.radius * rng.uniform(1.15, 2.2, 4)
    wood = np.float32((0.42, 0.27, 0.15)) * (1 + 0.15 * np.sin(y / 3 + np.sin(x / 50)))[..., None]
    return np.where(((u > -left) & (u < right) & (v > -top) & (v < bottom))[..., None], paper, wood)


def photograph(rgb, rng, falloff=0.25, grain=0.012, quality=80):
    """Light a picture from one side, darken its corners, and add grain and JPEG artefacts."""
    height, width = rgb.shape[:2]
    x, y = np.meshgrid(np.linspace(-1, 1, width), np.linspace(-1, 1, height))
    turn = rng.uniform(0, 7)
    light = (1 + falloff / 2.5 * (x * np.cos(turn) + y * np.sin(turn))) * (1 - falloff / 4 * (x * x + y * y))
    noise = cv2.GaussianBlur(rng.normal(0, 2.5 * grain, (height, width)), (0, 0), 0.7)
    levels = np.rint(np.clip(rgb * (light / light.max())[..., None] + noise[..., None], 0, 1) * 255).astype(np.uint8)
    return opaque(cv2.imdecode(cv2.imencode(".jpg", levels, (cv2.IMWRITE_JPEG_QUALITY, quality))[1], 1) / 255)


def scan(painting, seed, paper="white", shape=(480, 640), share=None):
    """A rough, slightly elliptical sphere in a poor photo. Some seeds add notes, and some a table."""
    rng = np.random.default_rng(seed)
    circle = somewhere(rng, shape, share or rng.uniform(0.25, 0.95), rng.uniform(0.85, 1))
    ground = sheet(shape, PAPERS[paper])
    if seed % 2:
        ground = scribble(ground, rng)
    if seed % 3 == 0:
        ground = on_table(ground, circle, rng)
    return photograph(lay(ground, painting, circle, rng, rough=0.006), rng), circle


def template(painting, seed, fill=0.97, shape=(700, 500)):
    """A printed guide ring above a caption and test boxes, with paint over this share of its radius."""
    rng = np.random.default_rng(seed)
    height, width = shape
    paper, radius = np.full((*shape, 3), 250, np.uint8), int(0.38 * width)
    cv2.circle(paper, (width // 2, width // 2), radius, (150, 150, 150), 2, cv2.LINE_AA)
    cv2.putText(paper, "Paint a sphere in the ring", (width // 8, width), 0, width / 700, (90, 90, 90), 1, cv2.LINE_AA)
    for left in range(width // 10, width * 8 // 10, width // 6):
        cv2.rectangle(paper, (left, height * 8 // 10), (left + width // 8, height * 9 // 10), (150, 150, 150), 1)
    circle = Circle(width / 2 + rng.uniform(-2, 2), width / 2 + rng.uniform(-2, 2), fill * radius)
    return photograph(lay(paper.astype(np.float32) / 255, painting, circle, rng, rough=0.008), rng), circle


def painted_ground(painting, seed, shape=(480, 640)):
    """A sphere and its cast shadow on a wall and a floor of brush strokes."""
    rng = np.random.default_rng(seed)
    height, width = shape
    circle = somewhere(rng, shape, rng.uniform(0.35, 0.7), margin=0.1 * height)
    wall, floor = rng.uniform(0.2, 0.9, (2, 3))
    ground, slant, horizon = sheet(shape, wall), rng.uniform(0, 3), rng.uniform(0.4, 1) * height
    for x, y, turn, size in rng.uniform(0, 1, (2500, 4)):
        start = np.array([x * width, y * height])
        reach = (10 + 30 * size) * np.array([np.cos(slant + turn / 2), np.sin(slant + turn / 2)])
        color = (wall if start[1] < horizon else floor) + rng.normal(0, 0.06) + rng.normal(0, 0.03, 3)
        cv2.line(ground, (start - reach).astype(int), (start + reach).astype(int), color.tolist(), 2 + seed % 7)
    shadow, radius = np.zeros(shape, np.float32), circle.radius
    centre = (circle.x - 0.45 * radius, circle.y + 0.9 * radius)
    cv2.ellipse(shadow, (centre, (2.2 * radius, 0.9 * radius), -8), 0.6, -1)
    ground *= 1 - cv2.GaussianBlur(shadow, (0, 0), 4)[..., None]
    return opaque(lay(ground, painting, circle, rng, rough=0.006)), circle


def misfit(found, truth):
    """The error of the centre, and the signed error of the mean radius, as shares of the radius."""
    ours, theirs = found.mean_radius, truth.mean_radius
    return np.hypot(found.x - truth.x, found.y - truth.y) / theirs, ours / theirs - 1


def melting(seed, size=256):
    """A MatCap that fills its square. On one side its shading fades into the surround: black, grey or pale."""
    rng = np.random.default_rng(seed)
    x, y = np.meshgrid(*[(np.arange(size) + 0.5) * 2 / size - 1] * 2)
    normals, turn = np.dstack([x, y, np.sqrt(np.maximum(1 - x * x - y * y, 0))]), rng.uniform(0, 7)
    tilt, surround = rng.uniform(0.2, 1.2), np.full(3, (0, 0.35, 0.92)[seed % 3])
    lit = np.maximum(normals @ [np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)], 0)[..., None]
    rgb = surround + (rng.uniform(0.1, 0.9, 3) - surround) * lit ** rng.uniform(0.45, 1.5) + 0.4 * lit**60
    return opaque(surround + np.clip((1 - np.hypot(x, y)) * size / 2 + 0.5, 0, 1)[..., None] * (rgb - surround))


def with_shadow(painting, seed, shape=(480, 640)):
    """A sphere on paper, with a cast shadow in the paint of its own dark side."""
    rng = np.random.default_rng(seed)
    circle = somewhere(rng, shape, rng.uniform(0.35, 0.7), margin=0.1 * shape[0])
    shadow, radius, side = np.zeros(shape, np.float32), circle.radius, rng.uniform(-0.7, 0.7)
    centre = (circle.x + side * radius, circle.y + rng.uniform(0.4, 0.9) * radius)
    cv2.ellipse(shadow, (centre, (rng.uniform(1.8, 2.6) * radius, rng.uniform(0.6, 1.5) * radius), 20 * side), 1, -1)
    cover = cv2.GaussianBlur(shadow, (0, 0), rng.uniform(0.7, 5))[..., None] * rng.uniform(0.7, 1)
    dark = np.percentile(painting[..., :3].reshape(-1, 3), 15, axis=0)
    ground = (sheet(shape, PAPERS["white"]) * (1 - cover) + dark * cover).astype(np.float32)
    return photograph(lay(ground, painting, circle, rng, rough=0.006), rng), circle
