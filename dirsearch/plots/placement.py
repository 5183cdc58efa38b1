"""A chip in its own coordinates, with the copies of a patch on it."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from dirsearch.chips.placed import PlacedPatch
from dirsearch.codes.routes import couplers_of
from dirsearch.plots.style import panels

_IDLE = "#c8c8c8"


def draw_placement(copies: Sequence[PlacedPatch]) -> Figure:
    chip, first = copies[0].chip, copies[0]
    points = {site: chip.point(*site) for site in chip.numbers}
    couplers, everywhere = [[points[a], points[b]] for a, b in chip.couplers], np.array(list(points.values()))
    pitch = math.dist(*couplers[0])
    figure, (axes,), unit = panels(np.ptp(everywhere, axis=0) / pitch + 2, 1, has_labels=False)
    axes.add_collection(LineCollection(couplers, colors=_IDLE, linewidths=0.05 * unit, zorder=1))
    handles = [
        axes.scatter(everywhere[:, 0], everywhere[:, 1], s=(0.25 * unit) ** 2, color=_IDLE, label="live and unused")
    ]
    for index, copy in enumerate(copies):
        own, colour = np.array([points[x, y] for x, y in copy.routes.sites.tolist()]), colormaps["tab10"](index % 10)
        used = list(own[np.array(sorted(couplers_of(copy.routes.places)))])
        axes.add_collection(LineCollection(used, colors=[colour], linewidths=0.1 * unit, zorder=2))
        is_routing = ~np.isin(np.arange(len(own)), copy.routes.places[0])
        x, y = own.T
        faces = np.where(is_routing[:, None], 1, colour)
        axes.scatter(x, y, s=(0.4 * unit) ** 2, color=faces, edgecolors=[colour], linewidths=0.06 * unit, zorder=3)
        box = {"boxstyle": "round", "facecolor": "white", "edgecolor": colour}
        x, y = own.mean(axis=0)
        axes.text(x, y, f"{index + 1}{', rerouted' * copy.is_rerouted}", ha="center", va="center", bbox=box)
    handles.append(axes.scatter([], [], s=40, color="black", label="data qubit or ancilla"))
    handles.append(axes.scatter([], [], s=40, color="white", edgecolors="black", label="routing qubit"))
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    count = f"{len(copies)} {'copy' if len(copies) == 1 else 'copies'} of [[{first.n},{first.logicals('Z').shape[0]}]]"
    figure.suptitle(f"{first.id}\n{count} on a chip of {len(chip):,} qubits", size=10)
    return figure
