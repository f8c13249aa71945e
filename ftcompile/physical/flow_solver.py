"""Finds how a round that changes a patch's code meets the stabilizers on either side of it."""

from collections.abc import Iterable, Mapping

import stim

from ftcompile.physical.gadget import LAST_LAYER, Gadget
from ftcompile.physical.geometry import Site, Stabilizers, colour

PauliProduct = Mapping[Site, str]
Flow = tuple[PauliProduct, PauliProduct]
"""An operator before a round, and what it becomes."""


class FlowSolver:
    """Has stim find the measurements that complete the flows of one round on one tile."""

    def __init__(self, gadget: Gadget) -> None:
        self._gadget = gadget
        self._index = {site: index for index, site in enumerate(sorted(gadget.qubits))}
        gates = sorted(gadget.gates.items())
        self._measured = [
            site for (layer, _), sites in gates if layer == LAST_LAYER for site in sites
        ]
        self._circuit = stim.Circuit(
            "\n".join(
                f"{gate} {' '.join(str(self._index[site]) for site in sites)}"
                for (_, gate), sites in gates
            )
        )

    def annotate(
        self, before: Stabilizers, after: Stabilizers, logical: list[Flow]
    ) -> list[tuple[Site, ...]]:
        """Fill in how the round closes the stabilizers `before` it and opens those `after` it.

        Returns the measurements of each `logical` flow.
        """
        flows = [self._flow(dict.fromkeys(before[site], colour(site)), {}) for site in before]
        flows += [self._flow({}, dict.fromkeys(after[site], colour(site))) for site in after]
        flows += [self._flow(*flow) for flow in logical]
        solutions = (
            tuple(self._measured[index] for index in solution)
            for solution in self._circuit.solve_flow_measurements(flows)
        )
        self._gadget.closes = {site: next(solutions) for site in before}
        self._gadget.opens = {site: next(solutions) for site in after}
        self._gadget.supports = dict(after)
        return list(solutions)

    def is_negated(
        self, before: PauliProduct, after: PauliProduct, sites: tuple[Site, ...]
    ) -> bool:
        records = [self._measured.index(site) for site in sites]
        return not self._circuit.has_flow(self._flow(before, after, records))

    def _flow(
        self, before: PauliProduct, after: PauliProduct, records: Iterable[int] = ()
    ) -> stim.Flow:
        ends = stim.PauliString(len(self._index)), stim.PauliString(len(self._index))
        for end, operator in zip(ends, (before, after), strict=True):
            for site, basis in operator.items():
                end[self._index[site]] = basis.upper()
        return stim.Flow(input=ends[0], output=ends[1], measurements=records)
