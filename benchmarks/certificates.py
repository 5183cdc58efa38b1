"""Makes and checks certificates, as whole commands on all cores."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.measure import DIRSEARCH, publish, run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder with data/")
    data = parser.parse_args().shared / "data"
    jobs = {
        "the paper's 16 codes, d and d_circ": ([], ["--circuit"]),
        "[[288,12,18]]": ([data / "qldpc-challenge" / "bb_288_12_18.json"], []),
        "bb144_Z.stim": ([data / "tesseract" / "bb144_Z.stim"], []),
        "the circuit of [[130,24,10]]": (["N2E7N2:3:260,191,1"], ["--circuit"]),
    }

    def row(name: str, path: Path) -> tuple[str, ...]:
        source, options = jobs[name]
        proof, made = (
            run([*DIRSEARCH, "distance", *source, *options, *more]) for more in ([], ["--certificate", path])
        )
        checked = run([*DIRSEARCH, "check", path, *source])
        if checked.status:
            raise SystemExit(f"{name}: {checked.output}")
        largest = max(one.stat().st_size for one in (path.iterdir() if path.is_dir() else [path]))
        seconds = (f"{one.seconds:.1f}" for one in (proof, made, checked))
        return name, *seconds, f"{largest / 1_000:.0f}", f"{checked.megabytes:.0f}"

    with tempfile.TemporaryDirectory() as folder:
        header = "Problem", "Proof, s", "With its certificate, s", "Check, s", "Largest file, kB", "Check's memory, MB"
        rows = [row(name, Path(folder) / str(index)) for index, name in enumerate(jobs)]
        publish("certificates", header, rows, is_timed=True)


if __name__ == "__main__":
    main()
