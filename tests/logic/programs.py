"""Random programs, and what a circuit's detectors and observables can come to."""

import numpy as np
import stim

from dirsearch.base import gf2

UPRIGHT, TILTED = "N2ESEN2:patch:3,3", "NENWNWNEN:2:2,1,2,13:1,-1,1,5"  # Both are hexagonal, with k = 4 and d_circ = 3.
_SHOTS = 128  # Enough to span the values of some forty outputs.


def all_of(count, first=0):
    return " ".join(map(str, range(first, first + count)))


def observed(program):
    """With each result as an observable."""
    count = stim.Circuit(program).num_measurements
    return program + "".join(f"\nOBSERVABLE_INCLUDE({at}) rec[{at - count}]" for at in range(count))


def random_program(rng, qubits, length):
    def some(count):
        return rng.sample(range(qubits), min(count, qubits))

    lines, results = [], 0
    for _ in range(length):
        basis, (a, *others) = rng.choice("XZ"), some(2)
        choices = [f"R{basis} {a}", f"{basis} {a}", f"M{basis} {rng.choice(['', '!'])}{a}", f"MR{basis} {a}", "TICK"]
        choices.append("MPP " + "*".join(f"{basis}{qubit}" for qubit in some(rng.randint(1, qubits))))
        for b in others:
            choices += [f"CX {a} {b}"] * 3 + [f"SWAP {a} {b}", f"M{basis * 2} {a} {b}", f"REPEAT 2 {{\nCX {b} {a}\n}}"]
        if results:
            choices += [f"C{rng.choice('XYZ')} rec[-{rng.randint(1, results)}] {a}"] * 2
        lines.append(rng.choice(choices))
        results += lines[-1].startswith("M")
    return "\n".join([*lines, *(f"M{rng.choice('XZZ')} {qubit}" for qubit in some(qubits))])


def with_fixed_observables(program):
    """With a basis of the sums of its results that never change as observables."""
    results = stim.Circuit(program).compile_sampler(seed=1).sample(_SHOTS)
    count, changes = results.shape[1], gf2.pack(gf2.as_binary((results ^ results[0]).T))
    sums = (" ".join(f"rec[{at - count}]" for at in gf2.set_bits(one)) for one in gf2.Span(changes).relations)
    return program + "".join(f"\nOBSERVABLE_INCLUDE({at}) {records}" for at, records in enumerate(sums))


def parities(circuit):
    """Those of the records themselves, where stim would compare them with a reference."""
    converter = circuit.compile_m2d_converter(skip_reference_sample=True)
    return converter.convert(measurements=circuit.compile_sampler(seed=1).sample(_SHOTS), separate_observables=True)


def affine_span(samples):
    rows = gf2.pack(gf2.as_binary(np.asarray(samples)))
    space = gf2.RowSpace(row ^ rows[0] for row in rows)
    return sorted(space.reduced_rows()), space.residue(rows[0])
