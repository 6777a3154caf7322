"""What people do to a page when they take its picture. Each function maps a grey picture to another."""

import cv2
import numpy as np


def _noise(shape, sigma, seed):
    small = np.random.default_rng(seed).standard_normal([max(2, round(side / sigma)) for side in shape], np.float32)
    return cv2.resize(small, shape[::-1], interpolation=cv2.INTER_CUBIC)


def _bytes(picture):
    return picture.clip(0, 255).astype(np.uint8)


def in_3d(page, pitch=0, yaw=0, roll=0, curl=0, ground=255):
    """Through a pinhole, with angles in degrees. `curl` is how steeply the left edge falls away toward a spine."""
    height, width = page.shape
    across = np.linspace(0, width, 120)
    slope = np.radians(curl) * np.maximum(0, 1 - across / (0.35 * width)) ** 2
    x, z = (np.cumsum(each) * across[1] for each in (np.cos(slope), -np.sin(slope)))
    turn = np.eye(3)
    for axis, degrees in enumerate((pitch, yaw, roll)):
        turn = cv2.Rodrigues(np.eye(3)[axis] * np.radians(degrees))[0] @ turn
    edges = np.stack([np.column_stack([x - x[-1] / 2, np.full(120, y), z - z[-1]]) for y in (-height / 2, height / 2)])
    seen = edges @ turn.T + (0, 0, 1.3 * max(height, width))
    seen = seen[..., :2] / seen[..., 2:] * 1.3 * max(height, width)
    seen += 0.06 * width - seen.min((0, 1))
    size = (seen.max((0, 1)) + 0.06 * width).astype(int)
    maps = np.full((size[1], size[0], 2), -9, np.float32)
    for at in range(119):  # each narrow strip is flat
        corners = seen[[0, 0, 1, 1], [at, at + 1, at + 1, at]]
        own = [(across[at], 0), (across[at + 1], 0), (across[at + 1], height), (across[at], height)]
        left, top, wide, tall = cv2.boundingRect(np.float32(corners))
        inside = cv2.fillConvexPoly(np.zeros((tall, wide), np.uint8), np.int32(corners.round() - (left, top)), 1)
        pixels = np.float32(cv2.findNonZero(inside).reshape(-1, 2) + np.array([left, top]))
        back = cv2.getPerspectiveTransform(np.float32(corners), np.float32(own))
        maps[np.int32(pixels[:, 1]), np.int32(pixels[:, 0])] = cv2.perspectiveTransform(pixels[None], back)[0]
    shaded = _bytes(page * np.interp(np.arange(width), across, np.cos(slope) ** 0.7))
    behind = np.full(maps.shape[:2], ground, np.uint8) if isinstance(ground, int) else ground(maps.shape[:2])
    return cv2.remap(shaded, maps, None, cv2.INTER_LINEAR, behind, cv2.BORDER_TRANSPARENT)


def carpet(shape):
    return _bytes(95 + 35 * _noise(shape, 3, 1) + 25 * _noise(shape, 25, 2))


def table(shape):
    grain = np.arange(shape[0])[:, None] / 2.3 + 2.5 * _noise(shape, 400, 3)
    return _bytes(110 + 28 * np.sin(grain) + 6 * _noise(shape, 2, 4))


def unevenly_lit(page):
    """Dim toward one corner, with the edge of a shadow across it."""
    y, x = np.ogrid[0 : 1 : page.shape[0] * 1j, 0 : 1 : page.shape[1] * 1j]
    shadow = 1 - 0.4 / (1 + np.exp((0.9 - x - 0.6 * y) * 60))
    return _bytes(page * (0.95 - 0.35 * x * y) * shadow)


def rippled(page):
    y, x = np.indices(page.shape, dtype=np.float32)
    waves = 0.004 * len(page) * np.sin(9 * x / page.shape[1] + 10 * y / len(page))
    return cv2.remap(page, x, y + waves, cv2.INTER_LINEAR, borderValue=255)


def with_glare(page):
    y, x = np.ogrid[0 : 1 : page.shape[0] * 1j, 0 : 1 : page.shape[1] * 1j]
    glare = 0.65 * np.exp(-((x - 0.6) ** 2 + (y - 0.4) ** 2) / 0.025)
    return _bytes(0.75 * page * (1 - glare) + 255 * glare)


def through_a_lens(picture, blur=0.9):
    soft = cv2.GaussianBlur(picture, (0, 0), blur) * 0.78 + 28 + 3 * _noise(picture.shape, 1, 5)
    return cv2.imdecode(cv2.imencode(".jpg", _bytes(soft), [cv2.IMWRITE_JPEG_QUALITY, 80])[1], 0)


def spread(left, right):
    """An open book from above."""
    right = cv2.resize(right, left.shape[::-1], interpolation=cv2.INTER_AREA)
    halves = [in_3d(np.ascontiguousarray(page), curl=35, ground=70) for page in (left[:, ::-1], right)]
    margin = round(0.06 * left.shape[1])
    return through_a_lens(np.hstack([halves[0][:, :margin:-1], halves[1][:, margin:]]))


WAYS = {
    "turned by a quarter": np.rot90,
    "turned by three quarters": lambda page: np.rot90(page, 3),
    "upside down": lambda page: np.rot90(page, 2),
    "white on black": np.invert,
    "pale": lambda page: _bytes(205 + page * 0.17),
    "unevenly lit": lambda page: through_a_lens(unevenly_lit(page)),
    "with glare": lambda page: through_a_lens(with_glare(page)),
    "rippled": lambda page: through_a_lens(rippled(page)),
    "tilted": lambda page: through_a_lens(in_3d(page, pitch=-25, yaw=10, roll=4, ground=60)),
    "curled": lambda page: through_a_lens(in_3d(page, pitch=-8, curl=55, ground=60)),
    "on a carpet": lambda page: through_a_lens(in_3d(page, yaw=-8, roll=-17, ground=carpet)),
    "on a table": lambda page: through_a_lens(unevenly_lit(in_3d(page, pitch=15, roll=93, curl=25, ground=table))),
}
