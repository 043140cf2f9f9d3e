"""Each statistic the slow, obvious way, from the full matrix of signs."""

import itertools

import numpy as np
from hypothesis import assume
from scipy.stats import rankdata


def signs(x, y):
    x, y = np.asarray(x, float), np.asarray(y, float)
    return np.sign(x[:, None] - x) * np.sign(y[:, None] - y)


def pattern(w):
    return (np.asarray(w) != 0) & ~np.eye(len(w), dtype=bool)


def mean(values):
    return np.mean(values) if np.size(values) else np.nan


def tau(x, y):
    s = signs(x, y)[np.triu_indices(len(x), 1)]
    untied = np.sqrt(signs(x, x).sum() * signs(y, y).sum()) / 2
    return {
        "tau": s.mean(),
        "tau_b": s.sum() / untied,
        "concordant": (s > 0).sum(),
        "discordant": (s < 0).sum(),
        "tied": (s == 0).sum(),
        "mobility_index": (1 - s.mean()) / 2,
    }


def spatial_tau(x, y, w):
    s, near = signs(x, y), pattern(w)
    far = pattern(~near)
    untied = np.sqrt(signs(x, x)[near].sum() * signs(y, y)[near].sum())
    return {
        "tau": tau(x, y)["tau"],
        "tau_neighbors": mean(s[near]),
        "tau_others": mean(s[far]),
        "psi": near.sum() / (near.sum() + far.sum()),
        "tau_b_neighbors": s[near].sum() / untied if untied else np.nan,
        "mobility_neighbors": (1 - mean(s[near])) / 2,
        "mobility_others": (1 - mean(s[far])) / 2,
        "concordant_neighbors": (s[near] > 0).sum() / 2,
        "discordant_neighbors": (s[near] < 0).sum() / 2,
    }


def local_tau(x, y):
    s = signs(x, y)
    return {
        "tau": s.sum(1) / (len(x) - 1),
        "concordant": (s > 0).sum(1),
        "discordant": (s < 0).sum(1),
    }


def neighbor_lima(x, y, w):
    s, near = signs(x, y), pattern(w)
    return {
        "lima": [mean(row[keep]) for row, keep in zip(s, near, strict=True)],
        "lima_others": [mean(row[keep]) for row, keep in zip(s, pattern(~near), strict=True)],
        "psi": near.sum(1) / (len(x) - 1),
        "n_neighbors": near.sum(1),
    }


def tau_among(s, members):
    m = len(members)
    return s[np.ix_(members, members)].sum() / (m * (m - 1)) if m > 1 else np.nan


def neighborhood_lima(x, y, w):
    s, near = signs(x, y), pattern(w)
    lima = [tau_among(s, [i, *np.flatnonzero(row)]) for i, row in enumerate(near)]
    return {"lima": lima, "n_neighbors": near.sum(1)}


def regional_tau(x, y, regimes, names):
    s, other = signs(x, y), ~np.eye(len(x), dtype=bool)
    masks = [[np.outer(regimes == a, regimes == b) & other for b in names] for a in names]
    same = regimes[:, None] == regimes
    return {
        "tau": [[mean(s[mask]) for mask in row] for row in masks],
        "pairs": [[(mask | mask.T).sum() / 2 for mask in row] for row in masks],
        "within": s[same].sum() / other.sum(),
        "between": s[~same].sum() / other.sum(),
    }


def theta(x, y, regimes):
    shifts = rankdata(y) - rankdata(x)
    cohesion = sum(abs(shifts[regimes == name].sum()) for name in set(regimes))
    return {"theta": cohesion / abs(shifts).sum() if shifts.any() else np.nan}


def conditional_null(s, region, k, kind):
    samples = itertools.combinations(np.delete(np.arange(len(s)), region), k)
    if kind == "neighbor":
        return np.array([s[region, list(sample)].mean() for sample in samples])
    return np.array([tau_among(s, [region, *sample]) for sample in samples])


def complete(case):
    """An awkward case without its gaps, and in which tau exists."""
    x, y = np.nan_to_num(case[:2])
    assume(len(set(x)) > 1 and len(set(y)) > 1)
    return x, y, case[2]
