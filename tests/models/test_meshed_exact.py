import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support_meshed import (
    CASES,
    assert_brackets,
    assert_same,
    brute_force,
    feeders_with_ties,
    figures,
    grid,
    indices,
    network_of,
    random_networks,
    repair_h_for,
    with_types,
)

from feederwise.models.network.meshed import circuit, frontier, order, solve
from feederwise.transforms.networks.folder import read_network

K4 = list(itertools.combinations(range(4), 2))


@pytest.mark.parametrize(("name", "case"), [("rbts_bus2", 1), *(("rbts_bus4", case) for case in CASES)])
def test_the_test_systems_match_their_brute_force_figures(name, case):
    expected = figures(name).query("case == @case").set_index("name")[["saifi", "saidi_h", "ens_mwh"]]
    found = indices(with_types(read_network(name), **CASES[case]))
    assert len(expected) > 20
    np.testing.assert_allclose(found.loc[expected.index, expected.columns], expected, rtol=1e-9)


@settings(max_examples=150)
@given(random_networks)
def test_random_multigraphs_equal_brute_force(network):
    solution = solve(network)
    assert solution.method == "exact"
    assert_same(solution.supply, brute_force(network))


@pytest.mark.parametrize("unavailability", [1e-9, 1e-4, 0.5, 1 - 1e-5])
def test_meshes_that_hang_on_each_other_keep_their_digits(unavailability):
    edges = [*K4, (3, 4), *((a + 4, b + 4) for a, b in K4), (5, 8), (8, 6)]
    network = network_of(edges, np.linspace(0.1, 3, len(edges)), repair_h_for(unavailability))
    assert_same(solve(network).supply, brute_force(network), rtol=1e-12)


def test_an_unavailability_of_1e_12_agrees_with_rational_arithmetic():
    q = Fraction(1, 10**6)
    bridge = network_of([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)], 1, repair_h_for(1e-6), loads=[3])
    supply = solve(bridge).supply
    unavailability = 2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5
    frequency = (1 - q) * (4 * q + 6 * q**2 - 20 * q**3 + 10 * q**4)
    assert supply.outage_h_per_year[0] == pytest.approx(float(8760 * unavailability), rel=1e-14, abs=0)
    assert supply.frequency_per_year[0] == pytest.approx(float(frequency), rel=1e-14, abs=0)


def test_the_far_corner_of_a_grid_agrees_with_graphillion():
    supply = solve(network_of(grid(9), 1, repair_h_for(0.01))).supply
    assert 1 - supply.outage_h_per_year[-1] / 8760 == pytest.approx(0.9997959696019, abs=1e-13)
    for measure in (supply.outage_h_per_year, supply.frequency_per_year):
        square = np.append(0, measure).reshape(9, 9)
        np.testing.assert_allclose(square, square.T, rtol=1e-12)


def test_a_long_ring_has_its_closed_form():
    size, q = 20_000, 1e-5
    supply = solve(network_of([(i, (i + 1) % size) for i in range(size)], 1, repair_h_for(q))).supply
    left = np.arange(1, size)
    down = -np.expm1(left * np.log1p(-q))
    np.testing.assert_allclose(supply.outage_h_per_year, 8760 * down * down[::-1], rtol=1e-10)
    one_way = left * (1 - down) * down[::-1]
    np.testing.assert_allclose(supply.frequency_per_year, one_way + one_way[::-1], rtol=1e-10)


def test_thousands_of_sections_with_ties_are_exact_in_any_order():
    edges = feeders_with_ties(30, 100, 3)
    solution = solve(network_of(edges, 0.05, 5))
    assert solution.method == "exact"
    assert_same(
        solve(network_of(np.random.default_rng(0).permutation(edges), 0.05, 5)).supply, solution.supply
    )


def test_a_network_that_never_fails_has_no_outage():
    for method in ("exact", "emcs", "bounds"):
        supply = solve(network_of(K4, 0, 0), method).supply
        assert supply.frequency_per_year.tolist() == supply.outage_h_per_year.tolist() == [0, 0, 0]


@settings(max_examples=80)
@given(random_networks, st.sampled_from([0, 1, 2, 4]))
def test_a_sweep_that_drops_states_gives_true_bounds(network, keep):
    advance = frontier.Sweep.advance
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            frontier.Sweep, "advance", lambda sweep, **_: bool(keep and advance(sweep, keep=keep) and 0)
        )
        patch.setattr(circuit, "BOUNDING_WORK", 0)
        solution = solve(network)
    if solution.bounds:
        assert_brackets(solution, brute_force(network))
    else:
        assert_same(solution.supply, brute_force(network))


def test_a_network_past_the_limit_gets_narrow_bounds_and_says_so(monkeypatch):
    network = network_of(grid(8), 1, repair_h_for(0.01))
    expected = solve(network).supply
    monkeypatch.setattr(circuit, "MAX_STATES", 0)
    monkeypatch.setattr(circuit, "BOUNDING_WORK", 500_000)
    solution = solve(network)
    assert solution.method == "bounds"
    assert "too dense" in solution.remarks[0]
    assert_brackets(solution, expected)
    assert_same(*solution.bounds, rtol=1e-3)


def test_a_complete_graph_too_wide_to_sweep_is_still_bounded(monkeypatch):
    network = network_of(list(itertools.combinations(range(6), 2)), 1, repair_h_for(0.01))
    monkeypatch.setattr(frontier, "MAX_WIDTH", 3)
    solution = solve(network)
    assert_brackets(solution, brute_force(network))
    assert solution.bounds[1].outage_h_per_year.max() < 0.011 * 8760


def test_the_search_finds_a_grids_width_from_shuffled_sections(monkeypatch):
    monkeypatch.setattr(order, "_EASY", 0)
    ends = [tuple(pair) for pair in np.random.default_rng(1).permutation(grid(7)).tolist()]
    taken = order.sweep_order(ends, 24)
    assert sorted(taken) == list(range(len(ends)))
    assert max(order.widths([ends[at] for at in taken], 24)) <= 8
