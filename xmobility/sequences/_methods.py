"""The accessor's methods on whole histories of classes."""

from collections.abc import Sequence
from typing import Any, Literal

import xarray as xr

from ..core._docs import shared_docs
from ..core._errors import check_choice
from ..core.inference._plans import plan_without_draws
from ..markov.classes._arguments import ClassMethods, class_options
from ._costs import Costs
from ._distances import Sequences
from ._spells import Spells


class SequenceMethods(ClassMethods):
    @shared_docs
    @class_options
    def sequences(
        self,
        *,
        cost: Any = None,
        indel: float | None = None,
        gaps: Literal["delete", "average"] | None = None,
        k: int = 5,
        quantiles: Literal["pooled", "period"] = "pooled",
        cutoffs: Sequence[float] | None = None,
        categorical: bool = False,
        classes: Sequence[Any] | None = None,
        relative: bool = True,
        start: Any = None,
        end: Any = None,
        progress: bool | None = None,
    ) -> xr.Dataset:
        """How unlike are each two regions' histories of classes? For up to 10,000 regions.

        The distance is the least cost of editing one sequence into the other.

        Parameters
        ----------
        cost : {"interval", "arbitrary", "markov", "tran", "hamming"} or table, optional
            Of substituting one class for another; giddy's ``dist_type``. "interval" is how many
            classes apart they are, and the default where they have an order. "arbitrary" is 0.5,
            and the default otherwise. "markov" is one less the mean chance of a move between them.
            "tran" compares stays and moves. "hamming" counts the periods that differ.
        indel : float, optional
            The cost of inserting or deleting a period. By default k - 1 for "interval", 2 for
            "tran", a table's greatest cost, and otherwise 1.
        gaps : {"delete", "average"}, optional
            A missing period is deleted, which shortens the sequence; or it stays, and costs what a
            class drawn at random would. Left out, it is "delete", and warns if there are any.
        {classes}
        {relative}
        start, end : label, optional
            The first and the last period.
        progress : bool, optional
            Show a progress bar. By default, long interactive runs do.

        Returns
        -------
        Dataset
            ``distance`` between each region and each ``other_region``, which on a raster numbers
            the cells row by row. Per region, its ``mean_distance`` and its ``sequence``.

        See Also
        --------
        spells : How long regions stay in a class.
        markov : The chain of moves between classes.

        References
        ----------
        {biemann_2011}

        Examples
        --------
        >>> distance = xm.datasets.us_income().mobility.sequences().distance
        >>> distance.sel(region="Alabama").drop_sel(other_region="Alabama").idxmin().item()
        'South Carolina'
        """
        check_choice("gaps", gaps, ("delete", "average", None))
        methods, chosen = self._read_classes(k, quantiles, cutoffs, categorical, classes)
        costs = Costs.read(cost, indel, ordered=not chosen.scheme.is_categorical)
        samples = methods._transitions(1, start, end)
        panel, window = samples.panel, samples.window
        assert window is not None
        estimator = Sequences(
            chosen.sample_options(relative),
            plan_without_draws(progress),
            chosen.scheme,
            costs,
            gaps,
            names=chosen.names if chosen.as_text else {},
            regions=samples.regions,
            time=panel.time,
            periods=panel.periods[window.first : window.last + 1],
        )
        result = samples.pool(estimator)
        sequence = result["sequence"].transpose(*panel.data.dims)
        return result.assign(sequence=sequence.assign_attrs(chosen.flags()).variable)

    @shared_docs
    @class_options
    def spells(
        self,
        *,
        k: int = 5,
        quantiles: Literal["pooled", "period"] = "pooled",
        cutoffs: Sequence[float] | None = None,
        categorical: bool = False,
        classes: Sequence[Any] | None = None,
        relative: bool = True,
        population: Any = None,
        start: Any = None,
        end: Any = None,
        progress: bool | None = None,
    ) -> xr.Dataset:
        """Who has stayed in each class, for how long, and who got out?

        A spell is a run of consecutive periods in one class, and a missing value ends it. One that
        touches an end of the panel or a gap is cut off: its length is a lower bound.

        Parameters
        ----------
        {classes}
        {relative}
        {population}
        start, end : label, optional
            The first and the last period.
        progress : bool, optional
            Show a progress bar. By default, long interactive runs do.

        Returns
        -------
        Dataset
            For each region and ``spell_class``: the ``share`` of its periods, the ``longest``
            spell with its ``longest_cut``, the ``current`` spell (0 in the other classes), and the
            periods ``since`` it was there. For each region: ``current_class``, ``current_length``
            and ``current_cut``. For each class: the shares of regions, or of people, that were
            ``ever`` and ``always`` in it, ``n_spells``, ``n_cut_by_ends`` and ``n_cut_by_gaps``.

        See Also
        --------
        sequences : Distances between the regions' histories of classes.
        markov : The chain of moves between classes.

        Examples
        --------
        >>> bottom = xm.datasets.us_income().mobility.spells().sel(spell_class=1)
        >>> bottom.longest.idxmax().item(), int(bottom.longest.max())
        ('Mississippi', 81)
        """
        methods, chosen = self._read_classes(k, quantiles, cutoffs, categorical, classes)
        samples = methods._transitions(1, start, end, population)
        reading = chosen.sample_options(relative)
        result = samples.pool(Spells(reading, plan_without_draws(progress), chosen.scheme))
        result["current_class"].attrs.update(chosen.flags())
        if samples.regions.is_raster:
            # A GeoTIFF's bands come before its rows and columns.
            cells = [dim for dim in samples.panel.data.dims if dim in samples.regions.dims]
            result = result.transpose(..., *cells)
        return chosen.with_names(result)
