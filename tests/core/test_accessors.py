"""A method called on the wrong kind of object says what to call it on."""

import copy

import pytest

from xmobility.accessor import MobilityAccessor, ResultAccessor

ON_DATA, ON_RESULTS = (
    [name for name in dir(accessor) if name[0] != "_" and name != "plot"]
    for accessor in (MobilityAccessor, ResultAccessor)
)


def test_a_dataset_says_to_pick_a_variable(mexico):
    dataset = mexico.lon.to_dataset(name="east").assign(gdp=mexico)
    for name in set(ON_DATA) - set(ON_RESULTS):
        with pytest.raises(AttributeError, match=rf"'east'.*ds\['gdp'\].mobility.{name}\(\)"):
            getattr(dataset.mobility, name)
    with pytest.raises(TypeError, match=r"ds\['gdp'\].mobility\(region="):
        dataset.mobility(region="region")
    with pytest.raises(ValueError, match=r"ds\['gdp'\].mobility.plot\(\)"):
        dataset.mobility.plot()
    with pytest.raises(TypeError, match=r"Pick one variable.*mobility.plot.maps\(\)"):
        dataset.mobility.plot.maps()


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
