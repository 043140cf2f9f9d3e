"""A method called on the wrong kind of object says what to call it on."""

import copy

import pytest

from xmobility.accessor import MobilityAccessor, ResultAccessor

ON_DATA, ON_RESULTS = (
    [name for name in dir(accessor) if name[0] != "_" and name != "plot"]
    for accessor in (MobilityAccessor, ResultAccessor)
)


def test_a_dataset_has_the_methods_of_data(mexico):
    dataset = mexico.to_dataset(name="gdp")
    assert set(ON_DATA) <= set(dir(dataset.mobility))
    assert all(callable(getattr(dataset.mobility, name)) for name in ON_DATA)
    with pytest.raises(ValueError, match=r"ds.mobility.tau\(\).mobility.summary\(\)"):
        dataset.mobility.summary()


def test_a_variable_of_a_result_points_to_the_result(mexico):
    pvalue = mexico.mobility.tau().pvalue
    for name in set(ON_RESULTS) - set(ON_DATA):
        with pytest.raises(AttributeError, match=rf"result.mobility.{name}\(\)"):
            getattr(pvalue.mobility, name)


def test_other_names_are_missing_as_usual(mexico):
    for accessor in (mexico.mobility, mexico.to_dataset(name="gdp").mobility):
        with pytest.raises(AttributeError, match="has no attribute 'taus'"):
            accessor.taus()
        assert type(copy.copy(accessor)) is type(accessor)
