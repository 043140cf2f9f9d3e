"""Tells whether regions' codes nest, as NUTS, ITL and FIPS do, and which have others below them."""

import re
from typing import NamedTuple

import numpy as np

from ...core._types import Array

_COUNTRIES = (
    "AL AT BA BE BG CH CY CZ DE DK EE EL ES FI FR GR HR HU IE IS IT LI LT LU LV ME MK MT NL NO PL "
    "PT RO RS SE SI SK TR UA UK XK TL"
)
_NUTS = re.compile(r"[A-Z]{2}[0-9A-Z]{0,3}")
_NO_PLACE = re.compile(r"..(Z+|XX+)|(EU|EA)\d*")


class Nesting(NamedTuple):
    #: From 0 for a nation. What is no place, or has no such code, has -1.
    levels: Array
    #: Whether each region has others below it.
    parents: Array


def nest(codes: list[str], values: Array) -> Nesting | None:
    """How the codes nest, or None if they do not.

    Serial numbers look nested too, so the parents' values have to agree with their children's.
    """
    plain = [code for code in codes if " " not in code]
    if len(plain) < 0.8 * len(codes) or not re.search(r"[\d_-]|TL[C-N]", "".join(plain)):
        return None
    nuts = np.array([bool(_NUTS.fullmatch(code)) for code in codes])
    countries = set(_COUNTRIES.split())
    european = np.mean([code[:2] in countries for code in codes] & nuts) >= 0.7
    stems = codes if nuts.mean() >= 0.7 else _without_padding(codes)
    lengths = np.array([len(stem) for stem in stems])
    parent = _parents(stems) if np.ptp(lengths) else np.full(len(codes), -1)
    parents = np.isin(np.arange(len(codes)), parent)
    if parents.any():
        added, between, above = _agreement(values, parent)
        covered = np.mean(parent[lengths == lengths.max()] >= 0) >= 0.8
        sums = added.mean() >= 0.8
        fits = added | between
        if european or "" in stems:  # a parent may then have children that the table lacks
            fits = fits | above
        plausible = fits.mean() >= (0.6 if european else 0.9)
        if not sums and (_are_serial(codes) or not plausible or not (covered or european)):
            return None
    elif not european:
        return None
    if nuts.mean() >= 0.7:
        no_place = np.array([bool(_NO_PLACE.fullmatch(code)) for code in codes])
        # Codes of other systems may stand among them, and are as real.
        return Nesting(np.where(no_place, -1, np.where(nuts, lengths - 2, 0)), parents)
    tiers = np.unique(lengths[lengths > 0])
    return Nesting(np.searchsorted(tiers, lengths, "right"), parents)


def _without_padding(codes: list[str]) -> list[str]:
    """Where zeros fill the places of lower levels, "01000" is "01", and "00000" is ""."""
    if not all(code.isdecimal() for code in codes):
        return codes
    if {len(code) for code in codes if code != "0"} <= {4, 5}:  # FIPS codes that lost a zero
        codes = (
            [code.zfill(5) for code in codes]
            if max(map(len, codes)) == 5 or "0" in codes
            else codes
        )
    width = len(codes[0])
    if width < 3 or any(len(code) != width for code in codes):
        return codes
    stems, known, last = list(codes), set(codes), -1
    # A level takes two digits or more: Delaware's 10000 is not the parent of Florida's 12000.
    for cut in range(2 if width > 4 else 1, width - 1):
        padding = "0" * (width - cut)
        groups = {code[:cut] for code in codes if not code.endswith(padding)}
        if cut > last + 1 and sum(g + padding in known for g in groups) >= 0.8 * len(groups):
            stems = [s[:cut] if s[cut:] == padding else s for s in stems]
            last = cut
    return [stem if stem.strip("0") or width < 4 else "" for stem in stems]


def _parents(stems: list[str]) -> Array:
    """The position of the longest code that each one starts with, or -1."""
    places = {stem: i for i, stem in enumerate(stems)}
    sizes = sorted(set(map(len, stems)), reverse=True)
    return np.array(
        [next((places[s[:k]] for k in sizes if k < len(s) and s[:k] in places), -1) for s in stems]
    )


def _are_serial(codes: list[str]) -> bool:
    """Numbers that count on through the tens, as in R9, R10, R11, under some one prefix."""
    series: dict[str, set[int]] = {}
    for code in codes:
        if match := re.fullmatch(r"(\D*)(\d{1,15})", code):
            series.setdefault(match[1], set()).add(int(match[2]))
    counted = sum(
        len(numbers)
        for numbers in series.values()
        if len(numbers) > 0.6 * (max(numbers) - min(numbers) + 1)
        and any(n % 10 == 0 and n + 1 in numbers for n in numbers)
    )
    return counted > len(codes) / 2


def _agreement(values: Array, parent: Array) -> tuple[Array, Array, Array]:
    """For each parent: is it mostly the sum of its children, within their range, or above it?"""
    order = np.flatnonzero(parent >= 0)[np.argsort(parent[parent >= 0], kind="stable")]
    heads, starts = np.unique(parent[order], return_index=True)
    own, children = values[heads], values[order]
    low, high = np.fmin.reduceat(children, starts), np.fmax.reduceat(children, starts)
    total, slack = np.add.reduceat(np.nan_to_num(children), starts), 0.005 * abs(own)
    seen = np.isfinite(own) & np.isfinite(low)
    tests = abs(own - total) <= slack, (low - slack <= own) & (own <= high + slack), own > high
    known = seen.any(axis=1) if seen.any() else np.ones(len(heads), bool)
    added, between, above = (
        ((test & seen).sum(axis=1) > 0.7 * seen.sum(axis=1))[known] for test in tests
    )
    return added, between, above
