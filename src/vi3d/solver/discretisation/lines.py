"""The rows of three nodes that are an edge of a cell or run beside one, and the links along them."""

import numpy as np

from vi3d.meshing import Floats, Indices
from vi3d.solver.discretisation.assembly import Assembly
from vi3d.solver.discretisation.network import Network


class Lines:
    """`nodes` lists end, middle and end of each row whose middle this rank owns. Collective."""

    def __init__(self, network: Network, nodes: Indices, numbers: Indices, points: Floats) -> None:
        middles = points.take(nodes[:, 1], axis=0)
        halves = (points.take(nodes[:, end], axis=0) - middles for end in (0, 2))
        first, second = (np.sqrt(np.einsum("ij,ij->i", half, half)) for half in halves)
        self.lean = 2 * (second - first) / (second + first)  # as in x'(ξ) = 1 + lean·(2ξ - 1)
        self.middles, rows = nodes[:, 1], numbers[nodes.T]
        self._assembly = Assembly(network, rows[[1, 1, 0, 2, 0, 2]], rows[[0, 2, 1, 1, 2, 0]])
        self.outward: Indices = self._assembly.targets[:2]  # the links from the middle to each end
        kinds = self.spread(1.0, 1.0, -1.0)
        self.long_links = kinds < 0  # whether each link joins the two ends of a row
        self.off_row: Indices = np.flatnonzero(kinds == 0)  # the links that are in no row

    def bulges(self, rises: Floats) -> Floats:
        """The height of each row's middle above its chord, from the drops of a field along `outward`."""
        return (rises[0] + rises[1] + self.lean / 2 * (rises[0] - rises[1])) / 2

    def spread(self, first: Floats | float, second: Floats | float, long: Floats | float) -> Floats:
        """Values on links, from one for each half of each row and one for its whole length."""
        values = np.empty(self._assembly.targets.shape)
        values[0:4:2], values[1:4:2], values[4:] = first, second, long
        return self._assembly.summed(values)
