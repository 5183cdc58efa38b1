"""Sizes past which input is refused before any work starts."""

from dirsearch.errors import InputError

MAX_WORD_WEIGHT = 64
MAX_ENUMERATION_WEIGHT = 16
MAX_ENUMERATION_N = 2_000
MAX_DATA_QUBITS = 20_000
MAX_ROUNDS = 1_000
MAX_FILE_BYTES = 512 * 2**20
MAX_FAULTS = 20_000_000
MAX_JOBS = 1_024


def require_between(name: str, value: int, lowest: int, highest: int) -> None:
    """Refuse a value outside lowest..highest."""
    if value < lowest:
        raise InputError(f"{name} is {value:,}, but must be at least {lowest:,}")
    if value > highest:
        raise InputError(f"{name} is {value:,}, past the limit of {highest:,}")
