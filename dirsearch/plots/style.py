"""What the pictures of tori and of flat chips share."""

from matplotlib.figure import Figure

from dirsearch.base.errors import InputError
from dirsearch.circuits.explain import Fault, explain_witness
from dirsearch.circuits.memory import memory_circuit
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.distance.result import Distance

COLOURS = {"X": "#d1495b", "Z": "#2a6fbb", "data": "#3c3c3c", "routing": "#8a8a8a", "fault": "#c77c00"}
INCHES_A_UNIT = 0.36


def add_legend(figure: Figure, with_routing: bool = False) -> None:
    axes = figure.axes[0]
    handles = [
        axes.scatter([], [], s=40, color=COLOURS[kind], marker="o" if kind == "data" else "s", label=name)
        for kind, name in (("data", "data qubit"), ("X", "X-ancilla"), ("Z", "Z-ancilla"))
    ]
    if with_routing:
        handles.append(axes.scatter([], [], s=30, color="white", edgecolors=COLOURS["routing"], label="routing qubit"))
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False, fontsize=9)


def logical_witness(code: CodeWithSchedule, time_limit: float | None) -> tuple[Distance, str]:
    """The code's distance, with a witness, and a caption for it."""
    from dirsearch.analysis.distances import code_distance

    d = _with_witness(code, code_distance(code, time_limit=time_limit))
    return d, f"A {'lightest ' * d.exact}logical operator: d = {d}"


def fault_witness(code: CodeWithSchedule, time_limit: float | None) -> tuple[list[Fault], str]:
    from dirsearch.analysis.distances import circuit_distance

    d_circ = _with_witness(code, circuit_distance(code, time_limit=time_limit))
    circuit = memory_circuit(code, rounds=code.circuit_rounds, basis=d_circ.sector or "X")
    caption = f"The faults of a witness, at their hardware positions, with their ticks: d_circ = {d_circ}"
    return explain_witness(circuit, d_circ.witness or ()), caption


def _with_witness(code: CodeWithSchedule, distance: Distance | None) -> Distance:
    if distance is None:
        raise InputError(f"{code} has k = 0, so it has no logical error to draw")
    if distance.witness is None:
        raise InputError("no witness was found in time; raise the time limit")
    return distance
