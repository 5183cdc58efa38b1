from pathlib import Path

import numpy as np
import pytest
import sinter

from dirsearch import comparison_code, memory_circuit, read_points
from dirsearch.simulate import decoders


@pytest.mark.parametrize("name", decoders.DECODERS)
def test_each_decoder_corrects_most_errors(name):
    pytest.importorskip(decoders.DECODERS[name])
    circuit = memory_circuit(comparison_code("planar", 3), rounds=2, gates="cz", noise="si1000", p=0.001)
    events, flips = circuit.compile_detector_sampler(seed=1).sample(600, separate_observables=True, bit_packed=True)
    model = circuit.detector_error_model(decompose_errors=name.startswith("pymatching"))
    decoder = decoders.sinter_decoder(name).compile_decoder_for_dem(dem=model)
    wrong = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events) != flips
    assert 3 * np.count_nonzero(wrong) < np.count_nonzero(flips)


def test_sampling_resumes_and_a_damaged_file_is_kept(cli, tmp_path):
    path = tmp_path / "samples.csv"
    command = "simulate NE3N --family rectangular -d 4 -p 0.003 --decoder bp-osd --basis-detectors-only --jobs 1 -o"
    for shots in (20, 50):
        assert cli(command, path, f"--max-shots {shots}").status == 0
        assert [stats.shots for stats in sinter.read_stats_from_csv_files(path)] == [shots]
    (point,) = read_points(path)
    assert (point.k, point.rounds, point.qubits) == (4, 4, 72)
    path.write_text(damaged := path.read_text() + "12,oops\n")
    outcome = cli(command, path)
    assert (outcome.status, "line 3 is damaged" in outcome.err, path.read_text()) == (2, True, damaged)


@pytest.mark.parametrize(
    ("options", "cause"),
    [("-p 0.7", "out of range"), ("--decoder oracle", "unknown decoder"), ("--decoder pymatching", "graphlike")],
)
def test_bad_settings(cli, tmp_path, options, cause):
    outcome = cli(f"simulate N2E3N2:rotated:4 {options} -o", tmp_path / "samples.csv")
    assert (outcome.status, cause in outcome.err) == (2, True)


def test_a_missing_extra_names_the_install_command(cli, monkeypatch):
    monkeypatch.setattr(decoders, "find_spec", lambda name: None)
    assert 'pip install ".[simulate]"' in cli("simulate toric:3 --decoder bp-osd").err


def test_the_released_csv_goes_on_with_its_decoder_and_keeps_its_comments(cli, tmp_path):
    pytest.importorskip("ldpc")
    released = (Path(__file__).parents[1] / "released" / "samples.csv").read_text()
    (path := tmp_path / "samples.csv").write_text(f"# first run\n{released}# second run\n")
    outcome = cli("simulate rotated-toric:4 -p 0.003 --max-shots 10 --jobs 1 -o", path)
    assert (outcome.status, "kept apart" in outcome.err) == (0, True)
    points = [(point.decoder, point.engine.name, point.shots) for point in read_points(path)]
    assert points == [("bp-osd", "unrecorded", 200)] * 2 + [("bp-osd", "ldpc", 10)]
    assert path.read_text().endswith("# first run\n# second run\n")


def test_a_users_own_files(cli, tmp_path):
    code = comparison_code("planar", 3)
    memory_circuit(code, rounds=2, noise=None).to_file(tmp_path / "clean.stim")
    (noisy := memory_circuit(code, rounds=2, p=0.01)).to_file(tmp_path / "noisy.stim")
    noisy.detector_error_model().to_file(tmp_path / "noisy.dem")
    files = [tmp_path / name for name in ("clean.stim", "noisy.stim", "noisy.dem")]
    options = "-p 0.01 --noise uniform --max-shots 4000 --jobs 1 --json -o", tmp_path / "samples.csv"
    points = cli("simulate", *files, *options).json()
    assert [(point["p"], point["decoder"], point["shots"]) for point in points] == [
        (p, "dirsearch", 4_000) for p in (0.01, None, None)
    ]
    assert all(100 < point["errors"] < 600 for point in points)
    assert "already has its noise" in cli("simulate", files[1], *options).err
