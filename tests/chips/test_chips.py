"""Reading chips, and placing patches on them."""

import json
import shlex
from contextlib import suppress
from itertools import product

import numpy as np
import pytest
import stim
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import dirsearch as ds
from dirsearch.chips.chip import Chip
from dirsearch.chips.motions import motions_of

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
        ("a.json", '[[0, 0], [1.0, 0], {"x": 2, "y": 0}, [0, 1]]'),
        ("a", '{"qubits": [[0,0],[1,0],[2,0],[0,1]], "couplers": [[0,1], [[1,0],[2,0]], [0,0,0,1]]}'),
        ("a.stim", "QUBIT_COORDS(0,0) 4\nQUBIT_COORDS(.5,.5) 2\nQUBIT_COORDS(1,1) 9\nQUBIT_COORDS(-.5,.5) 0"),
    ],
)
def test_one_chip_in_every_spelling(tmp_path, name, text):
    assert read(tmp_path, name, text).couplers == CORNER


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
        ("a.csv", "id,x,y,alive\n0,0,0,1\n1,1,0,1\n", "columns"),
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
    sites = [[x + 3, y - 9] for x, y in product(range(18), repeat=2) if (x, y) != (2, 2)]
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
        ("recommend --chip 4x200", 0, "The closest is"),
        ("recommend --chip 9x9 --qubits 81", 2, "either"),
        ("recommend --chip big", 2, "such as 24x30"),
        ("recommend --chip 999x999", 2, "past the limit"),
        ("export NE3N:filler --chip 30x30 -o a.stim", 2, "only a planar patch"),
        (f"export {SQUARE} --chip 30x30 --connectivity hex -o a.stim", 2, "couplers at best"),
        (f"export {SQUARE} --copy 2 -o a.stim", 2, "need --chip"),
    ],
)
def test_what_does_not_fit(cli, command, status, cause):
    outcome = cli(command)
    assert (outcome.status, cause in outcome.err) == (status, True)
