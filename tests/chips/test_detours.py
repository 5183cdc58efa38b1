"""Detours round dead couplers, several copies as one circuit, and what `recommend` says of them."""

import shlex
from itertools import chain, product

import numpy as np
import pytest
import stim

import dirsearch as ds
from benchmarks.chips import PATCH, random_chip
from dirsearch.chips.chip import Chip
from dirsearch.chips.choosing import most_places
from dirsearch.chips.detour_gates import DETOURS, gates_in
from dirsearch.chips.detours import depth_of, with_detours
from dirsearch.chips.placing import Fitting
from tests.chips.test_chips import HEX, SQUARE, assert_runs, gates_of, own_chip


def after(values, gates):
    """What each site holds in the Z basis."""
    values = list(values)
    for name, control, target in gates:
        values[target] ^= values[control]
        if name == "CXSWAP":
            values[control], values[target] = values[target], values[control]
    return tuple(values)


def next_layers(started):
    """Pairs of the gates that end in a layer, and the CX gates that start there."""
    options = [[(name, *pair) for name in ("CX", "CXSWAP") for pair in ((at, at + 1), (at + 1, at))] for at in range(3)]
    busy = {site for gate in started for site in gate[1:]}
    for layer in [(), *((gate,) for edge in options for gate in edge), *product(options[0], options[2])]:
        if not any(busy.intersection(gate[1:]) for gate in layer):
            yield (*started, *(g for g in layer if g[0] != "CX")), tuple(g for g in layer if g[0] == "CX")


@pytest.mark.parametrize("empty", DETOURS)
def test_each_detour_does_its_gate_and_none_is_shallower_than_the_first(empty):
    start = tuple(1 << site if site not in empty else 0 for site in range(4))
    wanted = (0, *start[1:3], 1) if 3 in empty else after(start, [("CXSWAP", 0, 3)])
    assert {after(start, gates_in(text)) for text in DETOURS[empty]} == {wanted}
    times, reached = [0] * 4, {(start, ())}
    for gate in gates_in(DETOURS[empty][0]):
        times[gate.control] = times[gate.target] = max(times[gate.control], times[gate.target]) + gate.layers
    for _ in range(max(times) - 1):
        reached = {(after(values, ended), new) for values, started in reached for ended, new in next_layers(started)}
    assert (wanted, ()) not in reached


def with_dead_couplers(full, count, seed):
    couplers = full.couplers
    dead = np.random.default_rng(seed).choice(len(couplers), count, replace=False)
    return Chip(full.numbers, dead=[couplers[at] for at in dead])


def tight_chip(code, count, seed):
    sites = own_chip(code)
    return with_dead_couplers(Chip.rectangle(*(np.ptp(sites, axis=0) + 1).tolist()), count, seed)


@pytest.mark.parametrize(("name", "seed"), list(product([SQUARE, "N2E2N2:patch:3,3"], range(3))))
def test_a_copy_with_detours_keeps_to_live_couplers_and_is_deterministic(name, seed):
    code = ds.code_from_id(name)
    (copy,) = ds.place(code, tight_chip(code, 12, seed), 1)
    assert copy.detours
    assert_runs(copy)
    for basis in "XZ":
        assert ds.memory_circuit(copy, rounds=4, basis=basis).detector_error_model().num_errors


@pytest.mark.parametrize("seed", range(4))
def test_a_round_with_detours_is_the_plain_one_on_every_state_with_empty_routing_qubits(seed):
    code = ds.code_from_id(SQUARE)
    plain = code.extraction()
    numbers, ways = {site: number for number, site in enumerate(plain.positions)}, {}
    pairs = np.unique(np.sort(plain.cycle[0].pairs), axis=0)
    for a, b in np.random.default_rng(seed).permutation(pairs)[:12].tolist():
        ends = plain.positions[a], plain.positions[b]
        steps = np.subtract(*ends)[::-1] * [[1], [-1]]
        corners = [tuple(numbers.get(tuple(np.add(end, step).tolist())) for end in ends) for step in steps]
        if corners := [way for way in corners if None not in way]:
            ways[a, b], ways[b, a] = corners, [way[::-1] for way in corners]
    detoured, paths = with_detours(plain, code.hx.shape[0], ways)
    assert len(paths) > 6
    for mine, theirs in zip(detoured.cycle, plain.cycle, strict=True):
        circuits = [stim.Circuit(), stim.Circuit()]
        for circuit, round_ in zip(circuits, (mine, theirs), strict=True):
            for site in set(numbers.values()) - set(theirs.routing_before):  # Half of a Bell pair stands for any state.
                circuit += stim.Circuit(f"H {site}\nCX {site} {site + len(numbers)}")
            for name, sites in chain(*round_.layers):
                circuit.append(name, sites)
        simulators = [stim.TableauSimulator(), stim.TableauSimulator()]
        for simulator, circuit in zip(simulators, circuits, strict=True):
            simulator.do(circuit)
        assert simulators[0].canonical_stabilizers() == simulators[1].canonical_stabilizers()


def test_detours_that_are_far_apart_overlap_in_time():
    code = ds.code_from_id("NE3S3E3N:3:1,1,1,9:0,1,0,10")
    (copy,) = ds.place(code, tight_chip(code, 25, 0), 1)
    layers = copy.extraction().cycle[0].layers
    assert len(copy.detours) > 6
    assert code.word.weight < depth_of(copy.extraction().cycle[0]) < code.word.weight * 4 < len(layers) * 2


def test_a_copy_has_its_own_distance_also_from_its_file(cli, tmp_path):
    code = ds.code_from_id(SQUARE)
    (copy,) = ds.place(code, tight_chip(code, 12, 0), 1)
    ds.export(copy, path := tmp_path / "a.stim", rounds=3, gates="iswap")
    assert cli("distance --json", path).json()["d_circ"]["lower"] >= ds.circuit_distance(copy).lower > 1


def test_an_intact_place_is_preferred():
    chip = Chip(Chip.rectangle(40, 20).numbers, dead=[((x, y), (x + 1, y)) for x, y in product((3, 9, 15), (3, 9, 15))])
    assert not ds.place(ds.code_from_id(SQUARE), chip, 1)[0].is_rerouted


def test_no_copy_detours_round_a_coupler_that_a_honeycomb_never_had():
    copies = ds.place(ds.code_from_id("NENWNWNWNEN:1:2,1,3,23:1,-1,1,31"), Chip.rectangle(40, 50, "hex"))
    assert copies and not any(copy.detours for copy in copies)


def test_a_honeycomb_and_a_dead_qubit_are_explained():
    code, honeycomb = ds.code_from_id(HEX), Chip.rectangle(20, 20, "hex")
    with pytest.raises(ds.InputError, match="A honeycomb has no short way round"):
        ds.place(code, Chip(honeycomb.numbers, [one for at, one in enumerate(honeycomb.couplers) if at % 7]))
    with pytest.raises(ds.InputError, match="cannot work round a dead qubit"):
        ds.place(code, Chip(honeycomb.numbers, dead=[[site] for site in product(range(2, 20, 4), repeat=2)]))


@pytest.mark.parametrize("name", [SQUARE, "planar:3"])
def test_all_copies_run_as_one_circuit(name):
    copies = ds.place(code := ds.code_from_id(name), chip := with_dead_couplers(Chip.rectangle(24, 24), 20, 1))
    whole = copies.together()
    assert len(copies) > 1
    assert sorted(whole.chip_qubits) == sorted({qubit for copy in copies for qubit in copy.chip_qubits})
    for basis, gates in product("XZ", code.gate_sets):
        circuit = whole.on_hardware(ds.memory_circuit(whole, rounds=3, basis=basis, gates=gates))
        assert circuit.detector_error_model().num_observables == len(copies) * code.k
        assert gates_of(circuit) <= {frozenset(chip.point(*end) for end in ends) for ends in chip.couplers}
    assert depth_of(whole.extraction().cycle[0]) == max(depth_of(copy.extraction().cycle[0]) for copy in copies)
    assert ds.circuit_distance(whole).lower == min(ds.circuit_distance(copy).lower for copy in copies)


def test_the_picture_has_a_legend_of_what_it_shows():
    full = with_dead_couplers(Chip.rectangle(16, 16), 14, 0)
    chip = Chip(full.numbers, dead=[*full.dead, [(0, 0)]])
    labels = {text.get_text() for text in ds.draw(ds.code_from_id(SQUARE), chip=chip).legends[0].get_texts()}
    assert labels >= {"data qubit", "X-ancilla", "Z-ancilla", "dead qubit", "dead coupler", "detour"}
    assert ds.draw(ds.place(ds.code_from_id(SQUARE), chip), "schedule").axes


@pytest.fixture
def flawed_chip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    chip = with_dead_couplers(Chip.rectangle(18, 18), 12, 0)
    (tmp_path / "chip.csv").write_text("\n".join(f"{a},{b},{c},{d}" for (a, b), (c, d) in chip.couplers))
    return "--chip chip.csv"


def test_a_rerouted_choice_does_not_pass_for_the_catalogues(cli, flawed_chip):
    (choice,) = cli("recommend --limit 1 --json", flawed_chip).json()
    assert (choice["detours"] > 0, choice["rate_is_its_own"], choice["d_circ"]["witness"]) == (True, False, None)
    assert cli(*shlex.split(choice["export"])[1:]).status == 0
    own = ds.circuit_distance(stim.Circuit.from_file("memory.stim"))
    assert choice["d_circ"]["lower"] <= own.lower


@pytest.mark.slow
def test_choices_are_measured_on_the_chip(cli, flawed_chip):
    perfect, (choice,) = (
        cli("recommend --limit 1 --json -j 1", flawed_chip, more).json() for more in ("", "--time-limit 15")
    )
    assert (choice["rate_is_its_own"], choice["d_circ"]["exact"]) == (True, True)
    assert choice["rate"]["high"] > perfect[0]["rate"]["low"]
    assert choice["rate"]["runs"] != perfect[0]["rate"]["runs"]
    assert "perfect chip, " not in cli("recommend --limit 1 --time-limit 5", flawed_chip).out.splitlines()[2][:150]


@pytest.mark.parametrize("seed", range(2))
def test_a_patch_that_fits_only_away_from_the_edge_is_counted(seed):
    patch, chip = ds.code_from_id(PATCH), random_chip(seed)
    assert len(most_places(Fitting(patch.cutout, chip))) == len(ds.place(patch, chip, 1)) == 1
