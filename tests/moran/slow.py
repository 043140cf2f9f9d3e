"""Each statistic the slow, obvious way, from dense weights."""

import numpy as np


def moran(x, w):
    z = x - x.mean()
    return len(x) / w.sum() * (z @ w @ z) / (z @ z)


def local_moran(x, w):
    z = x - x.mean()
    return np.where(w.any(1), z * (w @ z) / (z @ z / len(x)), np.nan)


def rose(dy, w, sectors):
    dwy = np.round(w @ dy, 12)
    moving = w.any(1) & ((dy != 0) | (dwy != 0))
    turns = np.arctan2(dwy, dy)[moving] / (2 * np.pi) % 1
    return np.bincount((turns * sectors + 1e-9).astype(int), minlength=sectors)
