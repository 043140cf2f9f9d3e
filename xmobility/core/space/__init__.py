"""Neighbors, spatial lags and distances, as bare arrays.

``xmobility.weights`` aligns the user's weights with the data, and hands them over in these forms:

- ``_links``: ``Neighbors`` says who neighbors whom on the whole map. For the regions present in
  one sample it gives ``Links``, a sparse matrix in CSR form.
- ``_lag``: a ``Lag`` is those links with their weights, row-standardized or not. A ``LagRule``
  makes one for each sample.
- ``_pairs``: ``Pairs`` lists a lag's linked pairs once each, for symmetric statistics.
- ``_points``: ``Points`` and ``Distances``, for methods that need distances and not neighbors.
"""
