import numpy as np
from scipy.spatial.distance import cdist

from xmobility.core.space._points import Distances, Points


def test_distances_on_the_earth_equal_the_haversine_formula():
    degrees = np.random.default_rng(0).uniform([-180, -90], [180, 90], (30, 2))
    lon, lat = np.radians(degrees).T
    half = np.sin((lat - lat[:, None]) / 2) ** 2
    half += np.cos(lat) * np.cos(lat[:, None]) * np.sin((lon - lon[:, None]) / 2) ** 2
    found = Distances(Points.on_earth(degrees), np.empty((0, 0))).between(*np.indices((30, 30)))
    np.testing.assert_allclose(found, 2 * 6371.0088 * np.arcsin(half**0.5), atol=1e-6)


def test_points_and_their_matrix_have_the_same_nearest():
    xy, members = np.random.default_rng(0).random((40, 2)), np.arange(3, 40)
    nearest = [
        np.sort(distances.nearest(members, 4))
        for distances in (Distances(Points(xy, False), None), Distances(None, cdist(xy, xy)))
    ]
    np.testing.assert_array_equal(*nearest)
