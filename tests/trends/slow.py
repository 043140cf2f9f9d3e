"""Slow and obvious twins of the trend statistics and of the hot-spot patterns."""

import itertools

import numpy as np
from scipy import stats


def mann_kendall(x, times, seasons=None):
    """Sen's slope, tau-b and the p-value, from pairs of the same season."""
    seasons = np.zeros(len(x)) if seasons is None else seasons
    slopes, variance = [], 0
    for season in np.unique(seasons):
        (own,) = np.nonzero((seasons == season) & ~np.isnan(x))
        slopes += [(x[j] - x[i]) / (times[j] - times[i]) for i, j in itertools.combinations(own, 2)]
        for sign, sizes in [(1, [own.size]), (-1, np.unique(x[own], return_counts=True)[1])]:
            variance += sign * sum(g * (g - 1) * (2 * g + 5) / 18 for g in sizes)
    if not slopes:
        return np.nan, np.nan, np.nan
    if not np.any(slopes):
        return 0, np.nan, np.nan
    s = np.sign(slopes).sum()
    tau_b = s / np.sqrt(len(slopes) * np.count_nonzero(slopes))
    return np.median(slopes), tau_b, 2 * stats.norm.sf(abs(s - np.sign(s)) / np.sqrt(variance))


def averaged_t_test(x, steps, models, shares):
    """The p-value, from generalized least squares with each model's dense covariance."""
    x, steps = x[~np.isnan(x)], steps[~np.isnan(x)]
    design, df = np.c_[np.ones(x.size), steps], x.size - 2
    logs, tails = [], []
    for slope, white in models:
        covariance = slope ** abs(steps[:, None] - steps) / (1 - slope**2) + white * np.eye(x.size)
        precision = np.linalg.inv(covariance)
        information = design.T @ precision @ design
        fit = np.linalg.solve(information, design.T @ precision @ x)
        squares = (x - design @ fit) @ precision @ (x - design @ fit)
        t = fit[1] / np.sqrt(squares / df * np.linalg.inv(information)[1, 1])
        determinants = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(information)[1]
        logs.append(-(determinants + df * np.log(squares)) / 2)
        tails.append(stats.t.sf([t, -t], df))
    weights = shares * np.exp(logs - np.max(logs))
    return 2 * np.average(tails, axis=0, weights=weights).min()


def gi_star(values, w, pooled, window):
    """z of each period and region, from dense weights over the regions and the window."""
    z = np.full(values.shape, np.nan)
    for t, i in zip(*np.nonzero(~np.isnan(values)), strict=True):
        total = sums = squares = n = 0
        for period in values[max(0, t - window) : t + 1]:
            base = values[~np.isnan(values)] if pooled else period[~np.isnan(period)]
            n = base.size if pooled else n + base.size
            if not np.isnan(period[i]):
                row = np.where(np.isnan(period), 0, w[i])
                row = row / (row.max() or 1)
                row[i] = 1
                total += np.nansum(row * (period - base.mean()) / base.std())
                sums, squares = sums + row.sum(), squares + row @ row
        if w[i][~np.isnan(values[t])].any():
            z[t, i] = total / np.sqrt((n * squares - sums**2) / (n - 1))
    return z


def pattern(history, trend):
    """The code for text such as "..hc-h": hot, cold, neither (.) or missing (-) in each period."""
    if history[-1] == "-":
        return np.nan
    history = history.replace("-", "")
    for sign, own in ((1, "h"), (-1, "c")):
        if 10 * history.count(own) >= 9 * len(history) and len(history) > 1:
            return sign * (4 - sign * trend if history[-1] == own else 8)
    if history[-1] == ".":
        return 0
    sign, own, other = (1, "h", "c") if history[-1] == "h" else (-1, "c", "h")
    if history.count(own) == 1:
        return sign
    if own not in history.rstrip(own):
        return 2 * sign
    return sign * (7 if other in history else 6)
