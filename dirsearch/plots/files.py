"""Figures that need no screen, and their files."""

import io
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from dirsearch.base.errors import InputError
from dirsearch.base.storage import require_writable, write_atomically

# No date, so that a picture drawn twice is the same file.
_METADATA: dict[str, dict[str, None]] = {"svg": {"Date": None}, "png": {}, "pdf": {"CreationDate": None}}


class Picture(Figure):
    """A figure that Jupyter shows without pyplot."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=80)


def require_picture_path(path: Path) -> None:
    if path.suffix.lower()[1:] not in _METADATA:
        raise InputError(f"{path} must end in .svg, .png or .pdf")
    require_writable(path)


def render(figure: Figure, kind: str, dpi: int = 150) -> bytes:
    buffer = io.BytesIO()
    with rc_context({"svg.hashsalt": "dirsearch"}):
        figure.savefig(buffer, format=kind, dpi=dpi, bbox_inches="tight", metadata=_METADATA[kind])
    return buffer.getvalue()


def save(figure: Figure, path: Path) -> None:
    require_picture_path(path)
    write_atomically(path, render(figure, path.suffix.lower()[1:]))
