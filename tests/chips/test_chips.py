"""Reading chips, and placing patches on them."""

import json
import shlex
from contextlib import suppress
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import stim
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import dirsearch as ds
from dirsearch.chips.chip import Chip
from dirsearch.chips.motions import motions_of
from dirsearch.chips.surface import surface_copies

TRUST = Path(__file__).parents[1] / "cases" / "trust"
HEX, SQUARE = "NENWNWNEN:2:2,1,2,13:1,-1,1,5", "N2ENW2SEN3:1:2,1,7,15:2,-1,0,6"
CORNER = [((0, 0), (0, 1)), ((0, 0), (1, 0)), ((1, 0), (2, 0))]


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return ds.read_chip(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "0,0\n1,0\n2,0\n0,1\n"),
        ("a.csv", "My chip\n\nX;Y\n-7;10\n-6;10 # good\n-5;10\n-7;11\n"),
        ("a.csv", "y,x\n0,0\n0,1\n0,2\n1,0\n"),
        ("a.txt", "0.5 0.5\n1.5 .5\n2.5 0.5\n0.5 1.5\n"),
        ("a.csv", '"x1","y1","x2","y2"\n0,0,1,0\n2,0,1,0\n0,0,0,1\n'),
        ("a.csv", "0,0,,\n1,0,,\n2,0,,\n0,1,,\n0,0,1,0\n1,0,2,0\n0,1,0,0\n"),
        ("a.csv", "1,1\n2,2\n3,3\n0,2\n"),
        ("a.csv", "3,10\n6,20\n9,30\n0,20\n"),
        ("a.csv", "# Columns: Y (um), X (um)\n0,0\n0,333.3\n0,666.7\n401,0.2\n"),
        ("a.txt", "# y x\n0 0\n0 1\n0 2\n1 0\n"),
        ("a.txt", "0,5 0,5\n1,5 0,5\n2,5 0,5\n0,5 1,5\n"),
        ("a.csv", '"0,5","0,5"\n"1,5","0,5"\n"2,5","0,5"\n"0,5","1,5"\n'),
        ("a.csv", "0.1,0,0.30000000000000004,0\n0.3,0,0.5,0\n0.1,0,0.1,0.2\n"),
        ("a.json", '[[0, 0], [1.0, 0], {"x": 2, "y": 0}, [0, 1]]'),
        ("a", '{"qubits": [[0,0],[1,0],[2,0],[0,1]], "couplers": [[0,1], [[1,0],[2,0]], [0,0,0,1]]}'),
        ("a.stim", "QUBIT_COORDS(0,0) 4\nQUBIT_COORDS(.5,.5) 2\nQUBIT_COORDS(1,1) 9\nQUBIT_COORDS(-.5,.5) 0"),
    ],
)
def test_one_chip_in_every_spelling(tmp_path, name, text):
    assert read(tmp_path, name, text).couplers == CORNER


@pytest.mark.parametrize("name", ["two_pitches", "numpy_header", "microns", "floats", "decimal_commas"])
def test_a_chip_as_labs_write_it(name):
    chip, clean = (ds.read_chip(TRUST / f"chip_{one}.csv") for one in (name, "clean"))
    assert (chip.width, chip.height, len(chip.couplers), chip.couplers) == (14, 12, 310, clean.couplers)


@given(pitches=st.tuples(*[st.floats(0.2, 2)] * 2), unit=st.floats(1e-4, 1e4), seed=st.integers(0, 999))
def test_any_unit_pitches_and_rounding_give_one_chip(tmp_path_factory, pitches, unit, seed):
    random, sites = np.random.default_rng(seed), np.array(list(product(range(5), range(4))))
    places = unit * (sites * pitches + random.uniform(-9, 9, 2) + random.uniform(-0.002, 0.002, sites.shape))
    np.savetxt(path := tmp_path_factory.mktemp("chip") / "a.txt", places[:, ::-1], header="y x")
    chip = ds.read_chip(path)
    assert chip.couplers == Chip.rectangle(5, 4).couplers
    assert [list(chip.point(*site)) for site in sites] == places.tolist()


def test_a_pair_measurement_is_a_coupler():
    assert len(ds.read_chip(TRUST / "chip_mpp.stim").couplers) == 1


@pytest.mark.parametrize("d", [3, 4, 5])
def test_a_surface_code_needs_every_qubit_and_coupler(d):
    code = ds.comparison_code("planar", d)
    circuit = ds.memory_circuit(code, noise=None)
    points = {qubit: (int(x), int(y)) for qubit, (x, y) in circuit.get_final_qubit_coordinates().items()}
    gates = (one for one in circuit if one.name in ("CX", "CZ"))
    couplers = [(points[a.value], points[b.value]) for one in gates for a, b in one.target_groups()]
    numbers = {point: qubit for qubit, point in points.items()}
    assert [surface_copies(d, Chip(numbers, own)) for own in (couplers, couplers[1:])] == [1, 0]
    assert surface_copies(d, Chip.rectangle(30, 30, "hex")) == 0


def test_recommend_offers_only_surface_codes_that_fit():
    dead = {(x, y) for x, y in product(range(40), repeat=2) if x > 19 and x % 3 == y % 3 == 0}
    chip = chip_of(sorted(set(product(range(40), range(20))) - dead))
    choices = ds.recommend(chip=chip)
    assert any(choice.surface_d for choice in choices)
    for choice in choices:
        fitting = [d for d in range(3, 20) if surface_copies(d, chip) >= choice.logical_qubits]
        assert choice.surface_d == max(fitting, default=None)


def test_a_placed_patch_is_sampled_with_its_own_qubits(cli, tmp_path):
    cli("export N2ESEN2:patch:3,3 --chip 40x40 --copy 2 --rounds 2 -o", path := tmp_path / "a.stim")
    (point,) = cli("simulate", path, "--max-shots 16 -j 1 --json -o", tmp_path / "a.csv").json()
    assert point["qubits"] == ds.code_from_id("N2ESEN2:patch:3,3").qubits < stim.Circuit.from_file(path).num_qubits


def test_listed_couplers_and_gates_leave_out_the_others(tmp_path):
    circuit = "".join(f"QUBIT_COORDS({q % 2}, {q // 2}) {q}\n" for q in range(4)) + "CZ 0 1\nDEPOLARIZE2(0.1) 2 3"
    for name, text in ("a.csv", "0,0\n1,0\n0,1\n1,1\n0,0,1,0"), ("a.stim", circuit):
        assert (len(chip := read(tmp_path, name, text)), chip.couplers) == (4, [((0, 0), (1, 0))])


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", "", "at least 2"),
        ("a.csv", "0,0\n1,0,7\n", "line 2"),
        ("a.csv", "0,0\n1,nan\n", "line 2"),
        ("a.csv", "x,y\n0,0\n#REF!,0\n1,0\n", "line 3"),
        ("a.csv", "0,0\n1,0\n0,0\n", "two qubits are at (0, 0)"),
        ("a.csv", "0,0\n1,0\n1,0,2,0\n", "(2, 0), which is not among"),
        ("a.csv", "0,0\n1,0\n2,0\n0,0,2,0\n", "no grid neighbours"),
        ("a.csv", "0,0\n1,0\n900,0\n", "past the limit"),
        ("a.json", '{"qubits": [[0,0],[1,0]], "dead": [[1,0]]}', "'dead' is no part"),
        ("a.json", '{"qubits": [[0,0],[1,0]], "couplers": []}', "no coupler"),
        ("a.json", '{"qubits": [[0,0],[1,0]], "couplers": [[1,2]]}', "a coupler is"),
        ("a.json", '{"qubits": [[0,0],[true,0]]}', "a qubit is"),
        ("a.json", '{"qubits": [[0,0],', "not valid JSON"),
        ("a.stim", "H 0", "QUBIT_COORDS"),
        ("a.stim", "QUBIT_COORDS(0,0) 0\nQUBIT_COORDS(1,0) 1\nQUBIT_COORDS(2,0) 2\nMPP X0*X1*X2", "name no couplers"),
        ("a.csv", "0,0\nthe quick brown fox jumps over the enormously lazy dog\n", "over the ...'"),
        ("a.csv", "# first the y position, then the x position\n0,0\n0,1\n", "another order"),
        ("a.csv", "0,0\n400,0\n800,0\n1000,0\n1400,0\n", "x mostly steps by 400, but also from 800 to 1000"),
        ("a.csv", "800;0\n1,200;0\n1,600;0\n", "decimals or thousands"),
        ("a.csv", "x,y\n0,5,0,5\n1,5,0,5\n", "decimal commas"),
        ("a.csv", "0,0\n1,0\n3,1\n4,1\n2,2\n", "list the couplers"),
        ("a.stim", "QUBIT_COORDS(0,0) 0\nCZ 0 1", "qubit 1 has a gate"),
    ],
)
def test_bad_chips(cli, tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    outcome = cli("recommend --chip", tmp_path / name)
    assert (outcome.status, cause in outcome.err, name in outcome.err) == (2, True, True)


def gates_of(circuit):
    places = circuit.get_final_qubit_coordinates()
    gates = (one for one in circuit.flattened() if one.name in ("ISWAP", "CXSWAP", "CZSWAP"))
    return {frozenset(tuple(places[q.value]) for q in pair) for one in gates for pair in one.target_groups()}


def assert_runs(copy):
    circuit, chip = copy.on_hardware(ds.memory_circuit(copy, rounds=3, gates="iswap", noise=None)), copy.chip
    assert not circuit.compile_detector_sampler(seed=0).sample(4, append_observables=True).any()
    assert gates_of(circuit) <= {frozenset(chip.point(*end) for end in ends) for ends in chip.couplers}
    own = {number: list(chip.point(*site)) for site, number in chip.numbers.items()}
    assert circuit.get_final_qubit_coordinates() == {number: own[number] for number in copy.chip_qubits}


@pytest.mark.slow
@settings(max_examples=20)
@given(name=st.sampled_from([HEX, SQUARE]), is_diagonal=st.booleans(), seed=st.integers(0, 999))
def test_copies_keep_to_live_qubits_and_couplers(name, is_diagonal, seed):
    random, full = np.random.default_rng(seed), Chip.rectangle(17, 22)
    turned = {(x, y): (x + y - 5, x - y) if is_diagonal else (x, y) for x, y in full.numbers if random.random() > 0.02}
    couplers = [[turned[end] for end in ends] for ends in full.couplers if set(ends) <= turned.keys()]
    numbers = dict(zip(turned.values(), random.permutation(999).tolist(), strict=False))
    try:
        copies = ds.place(ds.code_from_id(name), Chip(numbers, [one for one in couplers if random.random() > 0.02]))
    except ds.InputError:
        assume(False)
    used = [qubit for copy in copies for qubit in copy.chip_qubits]
    assert len(used) == len(set(used))
    for copy in copies:
        assert_runs(copy)


@pytest.mark.parametrize("name", [HEX, "N2ESEN2:patch:3,3"])
def test_a_honeycomb_needs_no_other_coupler(name):
    copies = ds.place(code := ds.code_from_id(name), ds.read_chip("24x24", "hex"))
    assert_runs(copies[0])
    assert ds.circuit_distance(copies[0], jobs=1).upper == ds.circuit_distance(code, jobs=1).upper == 3


def own_chip(code, motion=lambda sites: sites):
    return [tuple(site) for site in motion(code.routes.sites).tolist()]


def chip_of(sites):
    return Chip({site: number for number, site in enumerate(sites)})


def test_a_patch_fits_its_own_outline_in_every_turn():
    code = ds.code_from_id(SQUARE)
    outlines = [own_chip(code, motion) for motion in motions_of(code.word)]
    assert len(set(map(frozenset, outlines))) == 8
    for sites in outlines:
        assert [(copy.qubits, copy.is_rerouted) for copy in ds.place(code, chip_of(sites))] == [(code.qubits, False)]


def test_routing_qubits_go_round_a_dead_site_and_gates_cannot():
    code = ds.code_from_id("N2ESEN2:patch:3,3")
    (paths, meets), sites, outcomes = code.cutout.paths(), set(own_chip(code)), set()
    gates = {tuple(site) for site in [*paths[:-1][meets].tolist(), *paths[1:][meets].tolist()]}
    for dead in sorted(sites - gates)[::3]:
        spare = {(dead[0] + dx, dead[1] + dy) for dx, dy in product(range(-2, 3), repeat=2)}
        with suppress(ds.InputError):  # Some sites are the only way between two gates.
            (copy,) = ds.place(code, chip_of(sorted((sites | spare) - {dead})))
            assert_runs(copy)
            outcomes.add(copy.is_rerouted)
    assert True in outcomes
    with pytest.raises(ds.InputError, match="its gates lack 1 qubit at best"):
        ds.place(code, chip_of(sorted(sites - {sorted(gates)[len(gates) // 2]})))


@pytest.mark.parametrize("flags", ["--chip 20x16", "--chip 20x20 --connectivity hex", "--chip chip.json"])
def test_each_recommended_patch_is_exported_and_drawn(cli, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    sites = [[x + 3, y - 9] for x, y in product(range(21), repeat=2) if (x, y) != (2, 2)]
    (tmp_path / "chip.json").write_text(json.dumps({"qubits": sites}))
    choices = cli(f"recommend {flags} --limit 2 --json").json()
    assert len(choices) == 2
    for choice in choices:
        command = " ".join(shlex.split(choice["export"])[1:])
        assert cli(f"{command} --copy {choice['copies']}").status == 0
        circuit = stim.Circuit.from_file("memory.stim")
        assert circuit.num_observables == choice["k"]
        assert "json" not in flags or all(sites[q] == at for q, at in circuit.get_final_qubit_coordinates().items())
        assert "--copy" in cli(f"{command} --copy {choice['copies'] + 1}").err
    assert cli(f"draw {choices[0]['id']} {flags} -o a.svg").status == 0


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("recommend --chip 3x200", 0, "The closest is"),
        ("recommend --chip 9x9 --qubits 81", 2, "either"),
        ("recommend --chip big", 2, "such as 24x30"),
        ("recommend --chip 999x999", 2, "past the limit"),
        ("export NE3N:filler --chip 30x30 -o a.stim", 2, "only a patch or a surface code"),
        (f"export {SQUARE} --chip 30x30 --connectivity hex -o a.stim", 2, "couplers at best"),
        (f"export {SQUARE} --copy 2 -o a.stim", 2, "need --chip"),
    ],
)
def test_what_does_not_fit(cli, command, status, cause):
    outcome = cli(command)
    assert (outcome.status, cause in outcome.err) == (status, True)
