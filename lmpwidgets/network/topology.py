"""Questions about how the buses are joined, whatever the impedances."""

from collections import Counter

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

from lmpwidgets.arrays import Bools, Floats, Ints, Matrix


def links(size: int, starts: Ints, ends: Ints) -> Matrix:
    """The adjacency matrix of `size` buses, with one entry for each branch."""
    return sparse.csr_array((np.ones(len(starts)), (starts, ends)), (size, size))


def islands(adjacency: Matrix) -> Ints:
    """A label for each bus, shared by the buses that are joined."""
    return connected_components(adjacency, directed=False)[1]


def hops(adjacency: Matrix, origin: int | None = None) -> Floats:
    """The fewest branches from `origin` to each bus, or between every pair of buses."""
    return dijkstra(adjacency, directed=False, indices=origin, unweighted=True)


def far_apart(adjacency: Matrix, first: int, count: int) -> list[int]:
    """`count` buses, starting with `first`, each as far as possible from those before it."""
    chosen, distance = [first], hops(adjacency, first)
    while len(chosen) < min(count, len(distance)):
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, hops(adjacency, chosen[-1]))
    return chosen


def parents(adjacency: Matrix, root: int) -> Ints:
    """Each bus's neighbour on a shortest path to the root. The root's own entry is negative."""
    return breadth_first_order(adjacency, root, directed=False)[1].astype(np.int64)


def loop_through(parent: Ints, start: int, end: int) -> list[int]:
    """The buses on the tree's path from `start` to `end`, which a branch between them closes."""
    paths = [[start], [end]]
    for path in paths:
        while parent[path[-1]] >= 0:
            path.append(int(parent[path[-1]]))
    while min(map(len, paths)) > 1 and paths[0][-2] == paths[1][-2]:
        paths = [path[:-1] for path in paths]
    return paths[0] + paths[1][-2::-1]


def bridges(starts: Ints, ends: Ints) -> Bools:
    """The branches whose loss would split the network. One with a parallel twin never does."""
    import networkx

    pairs = list(
        zip(np.minimum(starts, ends).tolist(), np.maximum(starts, ends).tolist(), strict=True)
    )
    circuits = Counter(pairs)
    found = {tuple(sorted(pair)) for pair in networkx.bridges(networkx.Graph(list(circuits)))}
    return np.array([pair in found and circuits[pair] == 1 for pair in pairs], bool)
