"""Adding up values on links, of which some leave the nodes of other ranks."""

import numpy as np
from mpi4py import MPI

from vi3d.meshing import Floats, Indices
from vi3d.solver.discretisation.halo import first_number
from vi3d.solver.discretisation.network import Network
from vi3d.solver.kernels import kernel

_LOW = 0xFFFFFFFF  # a link's key holds its start in the high 32 bits, and its end in these


def network_of(comm: MPI.Comm, size: int, starts: Indices, ends: Indices) -> Network:
    """The links between pairs of global node numbers, and from each node to itself. Collective."""
    own = first_number(comm, size) + np.arange(size)
    keys = _distinct(_keys(starts, ends))
    keys = _distinct(
        np.concatenate([_keys(own, own), *comm.alltoall(np.split(keys, _cuts(comm, size, keys)))])
    )
    return Network(comm, np.append(np.searchsorted(keys >> 32, own), len(keys)), keys & _LOW)


class Assembly:
    """Where the link between each pair of global node numbers lies in a buffer of `size` rows.

    The buffer begins with this rank's links. Its further rows are sent to their owners. Collective.
    """

    def __init__(self, network: Network, starts: Indices, ends: Indices) -> None:
        self._comm, self._links = network.comm, len(network.ends)
        nodes = starts - network.first
        foreign = np.nonzero((nodes < 0) | (nodes >= network.size))
        nodes[foreign] = 0
        keys, places = np.unique(_keys(starts[foreign], ends[foreign]), return_inverse=True)
        self.targets = network.find(nodes, ends) if network.size else np.zeros(nodes.shape, np.int32)
        self.targets[foreign] = self._links + places
        self.size, self._cuts = self._links + len(keys), _cuts(self._comm, network.size, keys)
        received = self._comm.alltoall(np.split(keys, self._cuts))
        self._received = [network.find((each >> 32) - network.first, each & _LOW) for each in received]

    def gathered(self, buffer: Floats) -> Floats:
        """The sums on this rank's links."""
        sent = self._comm.alltoall(np.split(buffer[self._links :], self._cuts))
        for links, values in zip(self._received, sent, strict=True):
            buffer[links] += values
        return buffer[: self._links]

    def spread(self, values: Floats) -> Floats:
        """The buffer in which every row has the value of its link. This is the transpose of `gathered`."""
        return np.concatenate([values, *self._comm.alltoall([values[links] for links in self._received])])

    def summed(self, values: Floats) -> Floats:
        """The sums on this rank's links, of one value for each pair."""
        sums = np.zeros(self.size)
        kernel("add_at", values.size, self.targets, values, sums)
        return self.gathered(sums)


def _keys(starts: Indices, ends: Indices) -> Indices:
    return ((starts.astype(np.int64) << 32) + ends).ravel()


def _distinct(keys: Indices) -> Indices:
    """The keys in order, without repeats. This is several times as fast as `np.unique`."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) != 0]


def _cuts(comm: MPI.Comm, size: int, keys: Indices) -> Indices:
    """Where the links of each rank but the first begin among sorted keys."""
    return np.searchsorted(keys >> 32, np.cumsum(comm.allgather(size))[:-1])
