"""Noise models."""

import stim


def add_noise(circuit: stim.Circuit, model: str, p: float) -> stim.Circuit:
    lines = []
    for line in str(circuit).splitlines():
        name, _, targets = line.strip().partition(" ")
        if name in ("M", "MX"):
            lines += [f"DEPOLARIZE1({p}) {targets}", f"{name}({p}) {targets}"]
            continue
        lines.append(line)
        if name in ("R", "RX"):
            lines.append(f"DEPOLARIZE1({p}) {targets}")
        elif name.endswith("SWAP"):
            lines.append(f"DEPOLARIZE2({p}) {targets}")
    return stim.Circuit("\n".join(lines))
