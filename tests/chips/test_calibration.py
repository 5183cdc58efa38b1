"""Calibration tables, and the noise that they give."""

import json
import re
import warnings

import numpy as np
import pytest
import stim

import dirsearch as ds
from dirsearch.chips.chip import Chip

PATCH = "NENWNWNEN:2:2,1,2,13:1,-1,1,5"
QUBITS = "id,x,y,alive,gate,readout\n7,0,0,1,0.0001,0.01\n8,1,0,1,,0.02\n3,0,1,1,0.0003,\n4,1,1,1,,\n5,2,0,0,1,1\n"
COUPLERS = "q1,q2,alive,gate\n7,8,1,0.002\n3,7,1,0.004\n3,4,0,1\n8,4,1,\n8,5,1,\n"


def read(tmp_path, *texts):
    paths = [tmp_path / f"{at}.txt" for at in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return ds.read_chip(paths), " ".join(str(one.message) for one in caught)


def contents(chip):
    return chip.numbers, chip.couplers, chip.errors, chip.dead


def test_a_pair_of_tables(tmp_path):
    chip, warning = read(tmp_path, QUBITS, COUPLERS)
    assert (chip.numbers, warning) == ({(0, 0): 7, (1, 0): 8, (0, 1): 3, (1, 1): 4}, "")
    assert chip.couplers == [((0, 0), (0, 1)), ((0, 0), (1, 0)), ((1, 0), (1, 1))]
    assert chip.calibration().errors == {
        ("gate", "7"): 0.0001,
        ("readout", "7"): 0.01,
        ("readout", "8"): 0.02,
        ("gate", "3"): 0.0003,
        ("gate", "7", "8"): 0.002,
        ("gate", "3", "7"): 0.004,
    }


AS_A_LAB_WRITES = """Cooldown 12; fridge B

Qubit;X (um);Y (um);Working;1Q error;Readout error;T1;Remarks
;;;;%;%;us;
Q7;0;0;TRUE;0,01;1;55;"retuned; see #12"
Q8;400;0;TRUE;;2;40;"two
lines"
Q3;0;400;TRUE;0,03;n/a;61;
Q4;400;400;TRUE;-;;70;
# This one leaks.
Q5;800;0;FALSE;;;;
;;;;;;;
Mean;;;;0,02;1,5;56;
Measured by the night shift
"""
IN_ONE_TABLE = """id,x,y,x2,y2,dead,gate (%),readout
7,0,0,,,no,0.01,1%
8,1,0,,,no,,0.02
3,0,1,,,no,0.03
4,1,1
5,2,0,,,yes
,0,0,1,0,no,0.2
,0,1,0,0,no,0.4
,0,1,1,1,yes
,1,0,1,1
"""
AS_JSON = {
    "date": "Monday",
    "qubits": [
        {"id": 7, "x": 0, "y": 0, "gate": 1e-4, "readout": 0.01, "colour": "red"},
        {"id": 8, "x": 1, "y": 0, "gate": None, "readout": 0.02},
        {"id": 3, "x": 0, "y": 1, "gate": 0.0003, "alive": True},
        {"id": 4, "x": 1, "y": 1},
        {"id": 5, "x": 2, "y": 0, "alive": False},
    ],
    "couplers": [
        {"x1": 0, "y1": 0, "x2": 1, "y2": 0, "gate": 0.002},
        {"qubits": [3, 7], "gate": 0.004},
        {"q1": 3, "q2": 4, "alive": False},
        [8, 4],
    ],
}


@pytest.mark.parametrize(
    ("texts", "ignored"),
    [
        ((COUPLERS, QUBITS), []),
        ((QUBITS + "\nCouplers\n" + COUPLERS,), []),
        ((QUBITS.replace(",", "\t"), "# " + COUPLERS.replace(",1,\n", ",1,-\n").replace(",", " ")), []),
        ((AS_A_LAB_WRITES, COUPLERS), ["T1", "Remarks"]),
        ((IN_ONE_TABLE,), []),
        ((json.dumps(AS_JSON),), ["date", "colour"]),
    ],
)
def test_every_spelling_reads_alike_and_names_what_it_ignores(tmp_path, texts, ignored):
    clean, (chip, warning) = read(tmp_path, QUBITS, COUPLERS)[0], read(tmp_path, *texts)
    assert contents(chip) == contents(clean)
    assert re.findall("'(.*?)'", warning) == ignored


def test_plain_coordinates_may_have_units_and_remarks_too(tmp_path):
    assert len(read(tmp_path, "x,y\num,um\n0,0\n5,0\nTaken on a Monday\n")[0].couplers) == 1


def test_if_only_dead_couplers_are_listed_the_others_are_alive(tmp_path):
    assert len(read(tmp_path, QUBITS, "q1,q2,alive\n3,4,no\n")[0].couplers) == 3


@pytest.mark.parametrize("couplers", ["", "q1,q2,alive,gate\n"])
def test_an_empty_table_of_a_pair_is_refused(tmp_path, couplers):
    with pytest.raises(ds.InputError, match="lists no qubit and no coupler"):
        read(tmp_path, QUBITS, couplers)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.02", "0.98", "line 3: 'readout' is 0.98, but an error probability"),
        ("0.02", "#REF!", "line 3: 'readout' is '#REF!', which is no number"),
        ("0.02", "0,02", "line 3: the row has more cells"),
        ("8,1,0,1", "8,1,0,maybe", "must be true or false"),
        ("8,1,0,1", "8,1,,1", "line 3: a qubit needs x and y"),
        ("8,1,0,1", "8,,,1", "line 3: a qubit needs x and y"),
        ("8,1,0,1", ",1,0,1", "which no qubit has"),
        ("4,1,1", "7,1,1", "two qubits have the id 7"),
        ("readout", "readout (dB)", "is in 'db', but must be a probability"),
        ("readout", "gate error", "mean the same"),
        ("id,", "1,1\nid,", "lies above the header"),
    ],
)
def test_what_cannot_be_read_is_refused(tmp_path, old, new, cause):
    with pytest.raises(ds.InputError, match=re.escape(cause)):
        read(tmp_path, QUBITS.replace(old, new, 1), COUPLERS)


def calibrated(seed=0, worse=lambda x, y: 1):
    rng, full = np.random.default_rng(seed), Chip.rectangle(24, 20)

    def errors(site, kinds):
        return {kind: round(worse(*site) * rng.uniform(1e-4, 1e-3), 6) for kind in kinds}

    own = [([site], errors(site, ("gate", "readout", "reset", "idle"))) for site in full.numbers]
    return Chip(full.numbers, errors=own + [(pair, errors(pair[0], ["gate"])) for pair in full.couplers])


def assert_has_the_noise(circuit, chip, scale):
    """Only the wait for a measurement, of 2p, is left to the model."""
    errors, last, seen = chip.calibration().errors, {}, set()
    for operation in circuit.flattened():
        groups = [[str(target.value) for target in group] for group in operation.target_groups()]
        if operation.name in ("H", "S", "SQRT_X"):
            last |= dict.fromkeys((group[0] for group in groups), "gate")
        kind = {"M": "readout", "X_ERROR": "reset", "DEPOLARIZE2": "gate", "DEPOLARIZE1": None}.get(operation.name, "")
        for group in groups if kind != "" and operation.gate_args_copy() != [0.002 * scale] else ():
            own = kind or last.pop(group[0], "idle")
            assert operation.gate_args_copy() == pytest.approx([scale * errors[(own, *sorted(group))]])
            seen.add((own, len(group)))
    assert len(seen) == 5


@pytest.mark.parametrize("name", [PATCH, "planar:3"])
def test_every_operation_has_its_own_error(name):
    (copy,) = ds.place(ds.code_from_id(name), (chip := calibrated()).scaled(2), 1)
    circuit = ds.memory_circuit(copy, rounds=2, gates=copy.gate_sets[1], noise="si1000")
    assert_has_the_noise(copy.on_hardware(circuit), chip, 2)
    assert not circuit.without_noise().compile_detector_sampler().sample(2).any()
    assert circuit.detector_error_model().num_errors


def test_so_does_a_compiled_program():
    compiled = ds.compile_program("MXX 0 1\nM 0", PATCH, gates="iswap", noise="si1000", chip=(chip := calibrated()))
    assert_has_the_noise(compiled.circuit, chip, 1)


@pytest.mark.parametrize("name", [PATCH, "planar:4"])
@pytest.mark.parametrize("good_side", [0, 1])
def test_placement_prefers_the_good_part(name, good_side):
    chip = calibrated(worse=lambda x, y: 1 if x // 12 == good_side else 8)
    (copy,) = ds.place(ds.code_from_id(name), chip, 1)
    assert np.mean([x // 12 == good_side for x, _ in copy.extraction().positions]) > 0.95


@pytest.fixture
def noisy_chip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = (f"{100 + 16 * y + x},{x},{y},0.2,5" for x in range(16) for y in range(16))
    (tmp_path / "chip.csv").write_text("\n".join(["id,x,y,readout,T1", *rows]))
    return "--chip chip.csv"


@pytest.mark.slow
def test_simulate_and_export_use_the_chips_noise(cli, noisy_chip):
    def failures(target, options=""):
        (point,) = cli("simulate", target, options, "--rounds 3 --max-shots 300 -j 1 -o a.csv --json").json()
        return point["errors"]

    assert "ignoring 'T1'" in cli("export planar:3 --rounds 3 --noise none -o bare.stim", noisy_chip).err
    assert min(stim.Circuit.from_file("bare.stim").get_final_qubit_coordinates()) >= 100
    assert min(failures("planar:3", noisy_chip), failures("bare.stim", noisy_chip)) > 40
    assert max(failures("planar:3"), failures("planar:3", f"{noisy_chip} --scale 0.01")) < 10


@pytest.mark.slow
def test_and_so_does_estimate(cli, noisy_chip):
    (found,) = cli("estimate planar:3 --rounds 1 --time-limit 2 -j 1 --json", noisy_chip).json()["estimates"]
    assert found["floor"] > 0.05


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("export planar:3 --scale 3 -o a.stim", "which is over 0.5"),
        ("export planar:3 --scale 0 -o a.stim", "above 0"),
        ("export planar:3 --copies 99 -o a.stim", "99 copies of planar:3 do not fit"),
        ("export planar:3 --copies some -o a.stim", "a number or 'all'"),
        ("estimate planar:3 -p 0.001,0.002", "give one -p"),
        ("estimate planar:3 --catalog mine.json", "does not go with --chip"),
        ("simulate far.stim", "qubit 0 is not a live qubit"),
        ("simulate long.stim", "no live coupler"),
    ],
)
def test_what_does_not_go_with_a_chip(cli, tmp_path, noisy_chip, command, cause):
    for name, gate in ("far", "CX 0 100"), ("long", "CX 102 100"):
        (tmp_path / f"{name}.stim").write_text(f"{gate}\nM 100\nOBSERVABLE_INCLUDE(0) rec[-1]")
    outcome = cli(command, noisy_chip)
    assert (outcome.status, cause in outcome.err) == (2, True)
