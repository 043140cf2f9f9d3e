"""What the manual's text says of each example, and what each script in examples/ is meant to show.

test_docs.py runs each page once, and calls a claim right after the block that holds its snippet.
A claim's arguments are the page's variables of those names, and ``printed`` is the block's output.
"""

import inspect
import re
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.sparse.csgraph import connected_components

import xmobility as xm

from .helpers import published

#: For the name of a page or script, its claims with their snippets of code.
CLAIMS = defaultdict(list)
DEEP_SOUTH = {"Alabama", "Georgia", "Louisiana", "Mississippi", "South Carolina"}
# The centers of the simulated island's city and towns.
CITY, GROWING, FADING, NEW = (
    {"x": 2_500_500 + 1_000 * x, "y": 3_000_500 + 1_000 * y}
    for x, y in [(42, 42), (70, 52), (24, 26), (66, 22)]
)


def claim(name, snippet=""):
    def register(function):
        CLAIMS[name].append((snippet, function))
        return function

    return register


def check_claims(name, code, variables, printed):
    """Call the claims about this code."""
    variables = variables | {"printed": printed}
    for snippet, function in CLAIMS.get(name, []):
        if snippet in code:
            function(*(variables[argument] for argument in inspect.signature(function).parameters))


def regions(mask):
    return set(mask.region.values[mask.values])


def faults(checked):
    return set(checked.check.values[checked.found.values == 1])


def kilometers_from(place, cells):
    return np.hypot(cells.x - place["x"], cells.y - place["y"]) / 1_000


def width(quantiles):
    return quantiles.isel(percentile=-1) - quantiles.isel(percentile=0)


def distance(first, second):
    """The share of the mass that two densities place differently."""
    return float(abs(first - second).integrate("value")) / 2


# Rank concordance and LIMA


@claim("README.md", "spatial_tau(")
@claim("concordance.md", "together =")
@claim("tutorial.md", "together =")
@claim("tutorial_rasters.md", "together =")
@claim("us_ranks.py")
def neighbors_move_together(together):
    assert together.tau_neighbors > together.expected
    assert together.pvalue <= 0.002


@claim("concordance.md", "together =")
def neighbors_swap_more_than_other_pairs(together):
    assert together.tau_neighbors < together.tau_others


@claim("README.md", "lima_patches(")
@claim("concordance.md", "patches =")
@claim("tutorial.md", "patches =")
def the_south_is_the_one_patch(patches):
    members = regions(patches.patch != 0)
    assert members == regions(patches.patch == 1)
    assert len(members) == 12
    assert members > DEEP_SOUTH
    assert xm.datasets.us_income().lat.sel(region=list(members)).max() < 37
    assert (patches.lima > patches.expected).sel(region=list(members)).all()


@claim("concordance.md", "rank_change()")
def fewer_mexican_pairs_swapped_in_the_nineties(gdp):
    swapped = (1 - gdp.mobility.tau().tau.sel(time=[1940, 1990])) / 2
    assert_allclose(swapped, [0.17, 0.09], atol=0.005)


@claim("concordance.md", "reference=1949")
def two_decades_were_more_mobile_than_the_fifties(decades):
    differing = decades.sel(time=decades.pvalue_difference < 0.05)
    assert list(differing.time) == [1979, 1999]
    assert (differing.tau < decades.tau.sel(time=1949, drop=True)).all()


@claim("concordance.md", "contrast =")
def the_northern_plains_swap_more_than_the_rest(contrast):
    assert regions(contrast.patch < 0) > {"Montana", "North Dakota", "South Dakota", "Nebraska"}


@claim("concordance.md", "hot_spot")
def the_planted_patch_is_found_with_a_rim_of_two_cells(lights, found):
    window = {"y": 5, "x": 5}
    near = lights.hot_spot.astype(float).rolling(window, center=True, min_periods=1).max() > 0
    assert (found >= lights.hot_spot).all()
    assert (found <= near).all()


@claim("concordance.md", "for null in")
def only_the_papers_null_is_rejected_in_mexico(printed):
    location, moves, directions = map(float, re.findall(r"p = ([\d.]+)", printed))
    assert location < 0.01
    assert min(moves, directions) > 0.2


@claim("recipes.md", "choices =")
def neighbors_move_together_by_all_four_weights(printed):
    found = re.findall(r"tau is ([\d.]+) above the expected, p = ([\d.]+)", printed)
    assert len(found) == 4
    assert all(float(excess) > 0 and float(pvalue) < 0.05 for excess, pvalue in found)


@claim("tutorial_rasters.md", "patches =")
def the_order_holds_on_the_slopes_of_the_older_towns(patches):
    for center in (CITY, GROWING, FADING):
        slope = abs(kilometers_from(center, patches) - 7) < 2
        assert (patches.patch > 0).where(slope).mean() > 0.9
    assert (patches.patch > 0).sum() < 0.3 * patches.lima.count()


@claim("mexico.py")
def reys_findings_are_repeated(spatial, regional, printed):
    assert_allclose(spatial.tau_neighbors[0], 0.397, atol=5e-4)
    assert list(spatial.time[spatial.pvalue < 0.05]) == [1940, 1950]
    assert regional.pvalue.sel(regime="North", other_regime="South") < 0.05
    assert "Climbed most: Campeche" in printed


@claim("us_ranks.py")
def both_baselines_find_a_patch(patches, regional):
    the_south_is_the_one_patch(patches["chance"])
    the_northern_plains_swap_more_than_the_rest(patches["map"])
    six_regimes_move_together_and_the_plains_against_two(regional)


@claim("raster_cluster.py")
def the_planted_cells_are_found(printed):
    inside, outside = map(int, re.search(r"(\d+)% of the planted .* (\d+)% of", printed).groups())
    assert inside > 80
    assert outside < 5


# Regional decomposition


@claim("decomposition.md", "mexico =")
def the_table_is_reys(mexico):
    assert_allclose(mexico.tau, published("rey2016_table5"), atol=0.00501)
    assert mexico.regime[np.diagonal(mexico.tau).argmin()] == "Gulf"
    assert mexico.pairs.sel(regime="Capital", other_regime="Capital") == 1
    marked = mexico.mobility.significant(correction=None)
    assert marked.sum() == 4
    assert marked.sel(regime="North", other_regime=["Center", "South"]).all()


@claim("decomposition.md", "inside =")
def the_parts_add_up(gdp, mexico, inside):
    overall = gdp.mobility.tau(start=1940, end=2000).tau
    assert_allclose(mexico.within + mexico.between, overall)
    assert mexico.within < mexico.between
    assert mexico.within / inside < mexico.between / (1 - inside)


@claim("decomposition.md", "us =")
def six_regimes_move_together_and_the_plains_against_two(us):
    excess, significant = us.tau - us.expected, us.mobility.significant()
    assert np.diagonal(significant & (excess > 0)).sum() == 6
    plains = {"regime": "Plains", "other_regime": "Plains"}
    assert us.tau.sel(plains) == us.tau.min()
    assert excess.sel(plains) == excess.max()
    against = (significant & (excess < 0)).sel(regime="Plains")
    assert set(us.other_regime.values[against]) == {"Southeast", "New England"}


@claim("decomposition.md", "us =")
def mexico_pooled_shows_nothing(gdp):
    pooled = gdp.mobility.regional_tau("regime", null="directions", pool=True, rng=0)
    assert not pooled.mobility.significant().any()


@claim("decomposition.md", "cohesion =")
def regimes_move_as_one(cohesion):
    assert cohesion.theta > cohesion.expected
    assert cohesion.pvalue < 0.01


@claim("tutorial.md", "within =")
def six_regimes_move_together(within):
    assert len(within) == 6
    assert (within.tau > within.expected).all()


# LDMS


@claim("ldms.md", "field =")
@claim("tutorial.md", "field =")
@claim("ldms_forecast.py")
def poor_states_rose_with_no_spillover(field):
    assert 0.4 < field.pvalue_spillover < 0.6
    drifting = field.mobility.significant().sel(component="y")
    assert drifting.any()
    assert ((field.dy > 0) & (field.y < 0.9)).where(drifting, True).all()
    assert field.dy.sel(y=1.4, wy=1.3, method="nearest") < 0
    assert field.mobility.steady_states().sizes["state"] == 1


@claim("ldms.md", "for neighbors in")
def a_poor_state_gains_among_any_neighbors(field):
    assert (field.dy.sel(y=0.8, wy=[0.7, 1.0], method="nearest") > 0).all()


@claim("ldms.md", "states =")
@claim("ldms_forecast.py")
def all_states_lead_to_one_level_below_the_mean(states):
    assert (states.destination == 1).all()
    assert 0.9 < states.y.item() < 1
    assert states.stability.item() > 0.8


@claim("ldms.md", "depends =")
def no_point_depends_on_the_neighbors(tested, depends):
    assert tested.pvalue_dependence.count() > 50
    assert not depends.any()


@claim("ldms.md", "given =")
def latitude_and_longitude_add_nothing(given):
    assert (given.pvalue_coefficient.sel(component="y") > 0.2).all()


@claim("ldms.md", "future =")
def the_band_holds_the_last_distribution(future):
    inside = (future.lower <= future.observed) & (future.observed <= future.upper)
    assert (future.observed * inside).integrate("value") > 0.9
    assert distance(future.density, future.observed) < 0.2


@claim("ldms_forecast.py")
def the_forecast_agrees_with_the_kernels(forecast, projection):
    projected = projection.density.interp(value=forecast.value).fillna(0)
    assert distance(forecast.density, projected) < 0.2


# Stochastic kernels


@claim("kernels.md", "shapes =")
def the_first_period_is_the_most_spread_out(shapes):
    widths = width(shapes.quantiles)
    assert (widths[0] > 1.5 * widths[1:].max()).all()
    assert (shapes.n_modes == 1).all()


@claim("tutorial.md", "spread =")
def the_distribution_narrowed_until_1979(spread):
    the_first_period_is_the_most_spread_out(spread)
    assert width(spread.quantiles).idxmin() == 1979


@claim("kernels.md", "kernel =")
def the_conditional_mean_is_flatter_than_the_diagonal(kernel):
    poor, rich = kernel.conditional_mean.interp(initial=[0.75, 1.3])
    assert 0.75 < poor < rich < 1.3


@claim("kernels.md", "long_run =")
@claim("tutorial.md", "long_run =")
def the_long_run_is_narrower_with_one_mode(long_run):
    assert long_run.n_modes == 1
    assert long_run.density.max() > 1.2 * long_run.initial_density.max()


@claim("kernels.md", "long_run =")
def the_band_holds_most_of_the_initial_density(long_run):
    initial = long_run.initial_density
    inside = (long_run.lower <= initial) & (initial <= long_run.upper)
    assert (initial * inside).integrate("value") > 0.5


@claim("kernels.py")
def the_states_converged_and_stay_in_one_club(shapes, ahead, ergodic):
    the_first_period_is_the_most_spread_out(shapes.sel(time=[1929, 1979, 2009]))
    assert_allclose((ahead.value * ahead.density).integrate("value"), 1, atol=0.02)
    assert ergodic.n_modes == 1
    assert 1 < ergodic.half_life < 10


# Checks and persistence


@claim("tutorial.md", "income = xm.read_panel")
def the_files_give_the_bundled_panel(income, bundled):
    assert_allclose(income, bundled)
    assert len(set(income.regime.values)) == 8


@claim("tutorial.md", "checked =")
def the_one_finding_concerns_markov_order(checked, printed):
    assert faults(checked) == {"unequal_volatility"}
    assert re.findall(r"For (\w+)", printed) == ["markov_order"]


@claim("tutorial_rasters.md", "checked =")
def the_lights_are_noisy(checked, printed):
    assert faults(checked) == {"passing_moves", "noise"}
    assert "null='directions'" in printed
    assert "local_trend" not in printed


@claim("tutorial_rasters.md", "fading =")
def most_moves_pass_and_differences_last(fading):
    assert fading.transitory_share_lower > 0.5
    assert fading.slope.sel(lag=7) > 0.95


@claim("checks.md", "rates =")
def the_rates_have_unequal_noise(rates):
    assert {"unequal_noise", "clustered_variances"} <= faults(rates.mobility.check())


@claim("checks.md", "spots =")
def one_warning_comes_with_the_false_spots(caught, spots):
    assert len(caught) == 1
    assert "standardize_rate" in str(caught[0].message)
    assert (spots.pattern != 0).sum() > 10


@claim("checks.md", "scores =")
def the_remedy_removes_the_false_spots(printed):
    assert printed.startswith("0 cells")


@claim("checks.md", "cube =")
def a_third_of_the_cells_is_far_less_of_the_globe(cube, printed):
    assert_allclose(cube.mobility.cell_area().sum(), 4 * np.pi * 6371**2, rtol=1e-4)
    assert "33.3%" in printed
    assert f"rising {1 - np.sin(np.pi / 3):.1%}" in printed


@claim("persistence.md", "noisy =")
def noise_shortens_only_the_one_step_half_life(income, found):
    clean = income.mobility.persistence(rng=0)
    assert_allclose(found.half_life, clean.half_life, rtol=0.2)
    assert found.one_step_half_life < found.half_life / 4
    assert found.pvalue < 0.01


@claim("persistence.md", "chain =")
def the_chain_warns_and_keeps_both_half_lives(caught, chain):
    assert str(caught[0].message).startswith("Passing moves")
    assert chain.apparent_half_life < chain.lasting_half_life / 4


# Trends and hot spots


@claim("tutorial_rasters.md", "read_rasters(")
def the_files_give_the_island(lights):
    xr.testing.assert_allclose(
        lights.reset_coords(drop=True), xm.datasets.simulate_lights(rng=0), rtol=1e-6
    )


@claim("trends.md", "trends =")
def most_cells_rise_and_one_town_fades(trends):
    significant = trends.mobility.significant()
    assert (significant & (trends.slope > 0)).sum() > trends.slope.count() / 2
    falling = significant & (trends.slope < 0)
    assert falling.where(kilometers_from(FADING, trends) < 4).mean() > 0.5
    assert kilometers_from(FADING, trends).where(falling).quantile(0.9) < 10


@claim("tutorial_rasters.md", "trends =")
def two_towns_gain_and_one_loses(trends):
    signs = np.sign(trends.slope).where(trends.mobility.significant(), 0)
    assert [signs.sel(place) for place in (GROWING, NEW, FADING)] == [1, 1, -1]
    assert trends.slope.where(signs == 0).median() < 0


@claim("trends.md", "spots =")
@claim("tutorial_rasters.md", "spots =")
def each_town_has_its_pattern(spots):
    names = dict(zip(spots.pattern.flag_values, spots.pattern.flag_meanings.split(), strict=True))
    expected = {"persistent": CITY, "intensifying": GROWING, "diminishing": FADING}
    for name, place in (expected | {"consecutive": NEW}).items():
        assert name in names[spots.pattern.sel(place).item()]


@claim("recipes.md", "for radius in")
def the_reach_matters_more_than_the_size_of_the_cells(printed):
    shares = np.array(re.findall(r"([\d.]+)% hot", printed), float).reshape(3, 2)
    assert np.ptp(shares, axis=0).max() < 2
    assert (shares[:, 1] > 1.5 * shares[:, 0]).all()


@claim("study_rasters.py")
def the_study_finds_the_towns_at_any_scale(results, hot_shares):
    most_moves_pass_and_differences_last(results["persistence"])
    the_order_holds_on_the_slopes_of_the_older_towns(results["patches"])
    two_towns_gain_and_one_loses(results["trends"])
    each_town_has_its_pattern(results["hot_spots"])
    assert_allclose(list(hot_shares.values()), 0.075, atol=0.01)
    assert all(Path("figures", name).is_file() for name in ("hot_spots.tif", "hot_spots.html"))


# Moran's I


@claim("moran.md", "[1929, 1969, 2009]")
def neighbors_are_alike_but_less_than_they_were(income, w):
    found = income.sel(time=[1929, 2009]).mobility.moran(w)
    assert (found.pvalue < 0.001).all()
    assert found.moran_i[0] > found.moran_i[1] > 0


@claim("moran.md", "lisa =")
def the_northeast_was_rich_and_the_south_poor(lisa):
    clusters = lisa.mobility.clusters()
    assert set(lisa.regime.values[clusters == 1]) == {"New England", "Mideast"}
    assert set(lisa.regime.values[clusters == 3]) == {"Southeast"}


@claim("moran.md", "some =")
def one_state_is_hot_one_cold_and_one_neither(some):
    assert list(np.sign(some.z).where(some.pvalue < 0.05, 0)) == [1, 0, -1]


@claim("moran.md", "early, late")
def only_the_usual_test_finds_a_relation(printed):
    independent, residuals = map(float, re.findall(r"p = ([\d.]+)", printed))
    assert independent < 0.01
    assert residuals > 0.2


@claim("moran.md", "rose =")
def states_rose_and_fell_with_their_neighbors(rose):
    assert (rose.dy * rose.dwy > 0).mean() > 0.7
    for sectors in ([0, 1], [4, 5]):
        assert (rose.frequency - rose.expected).sel(sector=sectors).sum() > 0
    outlined = rose.sel(sector=rose.mobility.significant())
    assert list(outlined.sector) == [3, 7]
    assert (outlined.frequency < outlined.expected).all()


# Chains, spells and sequences


@claim("markov.md", "chain =")
def most_states_stay_in_their_fifth(chain):
    assert np.diagonal(chain.probability).min() > 0.75
    assert chain.same_class_seen > chain.same_class_implied


@claim("markov.md", "spatial =")
def only_the_chi_square_test_finds_an_effect_of_neighbors(spatial):
    assert np.triu(spatial.transitions.isel(lag_class=0), 1).sum() == 48
    assert spatial.pvalue_q < 1e-6
    assert spatial.pvalue > 0.1


@claim("markov.md", "tests =")
def it_is_not_one_chain(tests):
    assert all(test.pvalue < 0.01 for test in tests.values())


@claim("markov.md", "order =")
def moves_are_undone(order):
    undone = (order.origin - order.previous) * (order.destination - order.origin) < 0
    assert order.transitions.where(undone).sum() > 1.2 * order.expected.where(undone).sum()
    assert order.pvalue < 0.01


@claim("sequences.md", "spells =")
def three_states_never_left_an_end(spells):
    always = spells.longest == 81
    assert regions(always.sel(spell_class=1)) == {"Mississippi"}
    assert regions(always.sel(spell_class=5)) == {"Connecticut", "New Jersey"}


@claim("sequences.md", "from_ohio")
def ohio_is_like_its_industrial_neighbors(from_ohio):
    assert from_ohio["Ohio"] == 0
    assert from_ohio[["Michigan", "Pennsylvania"]].max() < from_ohio.median() / 2


@claim("recipes.md", "fcluster(")
def histories_are_more_alike_within_the_groups(distance, groups):
    same = groups[:, None] == groups
    assert len(set(groups)) == 4
    assert distance[same].mean() < distance[~same].mean() / 2


# Convergence and inequality


@claim("convergence.md", "spread =")
def inequality_fell_until_the_seventies_mostly_between_regimes(spread):
    assert 1970 <= spread.theil.idxmin() < 1980
    fall = spread.sel(time=1929) - spread.sel(time=2009)
    assert fall.theil_between > 3 * fall.theil_within > 0


@claim("convergence.md", "nested =")
def the_nested_parts_add_up(nested):
    assert_allclose(nested.theil_part.sum("level"), nested.theil)


@claim("convergence.md", "gini =")
def neighbors_differ_less(gini):
    assert gini.gini_neighbors < gini.expected
    assert gini.pvalue < 0.01


@claim("convergence.md", "fit =")
def poorer_states_grew_faster(fit):
    assert fit.coefficient.sel(term="log_initial") < 0
    assert fit.pvalue.sel(term="log_initial") < 0.001


@claim("convergence.md", "fits =")
def the_table_has_each_fit(fits, printed):
    for name, fit in fits.items():
        assert name in printed
        assert f"{fit.coefficient.sel(term='log_initial').item():.5f}***" in printed


@claim("convergence.md", "clubs =")
def club_one_is_the_highest(clubs):
    last = clubs.transition_path.isel(time=-1)
    assert clubs.overall_tvalue < -1.65
    assert last.where(clubs.club == 1).mean() > last.where(clubs.club == 2).mean()


@claim("inequality.md", "curves =")
def the_poorest_grew_fastest_and_yet_the_top_pulled_away(curves):
    assert curves.followed.idxmax("group") == 1
    assert curves.anonymous.idxmax("group") == 5


@claim("inequality.md", "split =")
def changes_of_place_undid_the_gains_of_the_poor(split):
    assert split.reranking > split.progressivity > 0


@claim("study_regions.py")
def since_1979_neighbors_moved_together_without_converging(results):
    neighbors_move_together(results["swaps"])
    assert regions(results["patches"].patch > 0) > DEEP_SOUTH - {"Louisiana"}
    assert results["regimes"].mobility.significant().any()
    assert results["beta"].pvalue.sel(term="log_initial") > 0.1
    assert results["sigma"].cv[-1] > results["sigma"].cv[0]
    assert Path("figures/study.gpkg").is_file()


# Chaining, reading, results and recipes


@claim("chaining.md", "study =")
def income_keeps_its_order_better_than_jobs(study, tau):
    assert list(tau["variable"].values) == ["income", "jobs"]
    assert (tau.tau.sel(variable="income") > tau.tau.sel(variable="jobs")).all()
    alone = study.jobs.mobility.tau(population=study["pop"])
    assert_allclose(tau.tau.sel(variable="jobs"), alone.tau)


@claim("chaining.md", "fits =")
@claim("chaining.md", "by_group()")
def each_group_has_its_own_fit(income, fits, printed):
    west = income.sel(region=income.side == "west").mobility.beta_convergence(start=1969)
    assert_allclose(fits.mobility.by_group().half_life.sel(side="west"), west.half_life)
    assert "west" in printed


@claim("chaining.md", "eras =")
def a_joined_result_keeps_its_own_settings(printed):
    assert "1989 to 2009" in printed


@claim("figures.md", "scheme=")
def each_class_of_the_map_has_states(income):
    classes = np.digitize(income.sel(time=2009), [33_000, 36_000, 40_000, 45_000])
    assert set(classes) == set(range(5))


@claim("figures.md", "spaghetti()")
def each_state_has_a_line_relative_to_the_mean():
    import matplotlib.pyplot as plt

    ax = plt.gcf().axes[0]
    lines = [line.get_ydata() for line in ax.lines]
    lines += [path.vertices[:, 1] for group in ax.collections for path in group.get_paths()]
    for state in xm.datasets.mexico().mobility.relative().values:
        assert any(len(line) == state.size and np.allclose(line, state) for line in lines)


@claim("reading.md", "LineCode")
def one_line_is_read_with_its_codes_and_gaps(printed):
    assert re.search(r"01000 +319.0 +263.0\n02000 +NaN +NaN", printed)


@claim("reading.md", "states =")
def each_series_is_a_variable(states):
    assert states["gdp"].values.tolist() == [[410, 452], [305, 337]]
    assert states["pop"].values.tolist() == [[12, 13], [9, 11]]


@claim("results.md", "lisa =")
def the_table_has_a_row_for_each_region_and_period(gdp, table):
    assert len(table) == gdp.size
    assert all(Path(f"lisa.{suffix}").stat().st_size for suffix in ("csv", "gpkg", "html"))


@claim("results.md", '"matrix"')
def the_matrix_is_square_and_its_rows_sum_to_one(printed):
    matrix = np.array(re.findall(r"\d\.\d+", printed), float).reshape(3, 3)
    assert_allclose(matrix.sum(axis=1), 1, atol=0.002)


@claim("recipes.md", "preview(")
def the_preview_says_what_to_pass(printed):
    assert "Refused" in printed
    assert """periods='%b-%y', where={"Sex": "Both"}""" in printed


@claim("recipes.md", "wages =")
def the_provinces_are_read_without_the_total(wages):
    assert wages.values.tolist() == [[28.4, 29.9, 31.2], [35.2, 36.0, 37.9], [27.7, 28.3, 29.5]]


@claim("recipes.md", "zonal_stats")
def the_districts_have_their_cells_means_and_their_neighbors(lights, by_district):
    first = lights.sel(x=slice(2_520_000, 2_530_000), y=slice(3_030_000, 3_020_000))
    assert_allclose(by_district.isel(geometry=0), first.mean(["y", "x"]))
    # A lattice of 6 x 4 squares has 68 pairs that touch.
    assert xm.weights.contiguity(by_district).data.nnz == 2 * 68


@claim("recipes.md", "AgglomerativeClustering")
def the_six_zones_are_contiguous(touching, labels):
    links = touching.data.tocsr()
    assert len(set(labels)) == 6
    for label in set(labels):
        assert connected_components(links[labels == label][:, labels == label])[0] == 1


@claim("recipes.md", "spreg.Panel")
def spreg_finds_the_planted_effect_and_the_shared_shocks(fit):
    assert fit.betas[0, 0] == pytest.approx(0.5, abs=2 * fit.std_err[0])
    assert fit.std_err[0] < 0.05
    # Rows in another order than the weights' would give a lambda near zero.
    assert fit.lam > 5 * fit.std_err[-1]


@claim("recipes.md", "GWR(")
def mgwr_gives_each_state_a_negative_slope_near_the_national_one(slope):
    us = xm.datasets.us_income()
    first, last = np.log(us.sel(time=[1929, 2009])).transpose("time", "region").values
    national = np.polyfit(first, (last - first) / 80, 1)[0]
    assert slope.region.values.tolist() == us.region.values.tolist()
    assert slope.min() < national < slope.max() < 0


@claim("recipes.md", "cover =")
def the_from_to_map_has_the_counts_of_a_markov_chain(change, cover):
    with warnings.catch_warnings(action="ignore", category=xm.MobilityWarning):
        chain = cover.mobility.markov(categorical=True, start=cover.time.values[0])
    counts = chain.transitions.values
    for first, last in np.ndindex(3, 3):
        if first != last:
            assert (change == 10 * (first + 1) + last + 1).sum() == counts[first, last]
    assert (change == 0).sum() == np.trace(counts) < counts.sum()
    assert change.count() == counts.sum() < change.size
