"""The certificates of a report's distances."""

from pathlib import Path

from dirsearch.base.errors import InputError
from dirsearch.base.storage import require_writable
from dirsearch.distance.control import Progress
from dirsearch.reports.distance import Report


def require_a_place(path: Path, is_a_folder: bool) -> None:
    """A bad path should fail now, not after the proof."""
    if path.exists() and path.is_dir() != is_a_folder:
        wanted = "several inputs need a folder" if is_a_folder else "one input needs a file"
        raise InputError(f"{path}: {wanted} for --certificate")
    require_writable(path / "any.zip" if path.is_dir() else path)


def write_certificates(report: Report, path: Path, is_a_folder: bool, jobs: int, show: Progress) -> None:
    """One file gets the last distance asked for. A folder gets every input's d and d_circ."""
    from dirsearch.certify.certificate import file_names, write_certificate

    if not is_a_folder:
        source, distance, rounds, _ = report.claims[-1]
        write_certificate(source, distance, path, rounds=rounds, jobs=jobs)
        return
    path.mkdir(exist_ok=True)
    for index, (name, one) in enumerate(
        zip(file_names([name for name, _ in report.each]), (one for _, one in report.each), strict=True)
    ):
        show(f"certifying {name}", index / len(report.each))
        for source, distance, rounds, kind in one.claims:
            write_certificate(source, distance, path / f"{name}.{kind}.zip", rounds=rounds, jobs=jobs)
