"""The order in which the sites of a graph lie on the line of a matrix product state.

A bond of the line carries all gates that join sites on its two sides, and its dimension grows
exponentially with their number. The best order is hard to find, so a few good ones compete.
"""

import heapq
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

Neighbours = dict[int, list[int]]

# The spectral order diagonalises a dense matrix, which takes a tenth of a second at this size.
_MOST_SITES_DIAGONALISED = 600

# The Laplacian's eigenvalues, and the entries of its modes, count as equal if they agree to so many
# decimals. A site whose part in a mode is below the second number lies on a node of it. Both are
# far above rounding.
_DECIMALS = 9
_NODE = 1e-6


def neighbours_of(sites: Sequence[int], pairs: Iterable[Sequence[int]]) -> Neighbours:
    """The sites that share a gate with each site, in ascending order."""
    found: dict[int, set[int]] = {site: set() for site in sites}
    for a, b in pairs:
        found[a].add(b)
        found[b].add(a)
    return {site: sorted(others) for site, others in found.items()}


def _breadth_first(neighbours: Neighbours, root: int) -> dict[int, int]:
    """The parent of each site that can be reached from the root, nearest sites first."""
    parents, queue = {root: root}, [root]
    for site in queue:
        for other in neighbours[site]:
            if other not in parents:
                parents[other] = site
                queue.append(other)
    return parents


def _depth_first(parents: dict[int, int]) -> list[int]:
    """An order for a tree: each site is followed by its branches, the smallest first."""
    sizes = dict.fromkeys(parents, 1)
    children: Neighbours = {site: [] for site in parents}
    root, *others = parents
    for site in reversed(others):
        sizes[parents[site]] += sizes[site]
        children[parents[site]].append(site)
    order, stack = [], [root]
    while stack:
        order.append(stack.pop())
        stack += sorted(children[order[-1]], key=sizes.__getitem__, reverse=True)
    return order


def _greedy(neighbours: Neighbours, root: int) -> list[int]:
    """An order in which each next site widens the cut least, and of those is the first reached."""
    widening = {root: 0}
    arrival = {root: 0}
    placed: dict[int, None] = {}
    candidates = [(0, 0, root)]
    while candidates:
        site = heapq.heappop(candidates)[-1]
        if site in placed:
            continue
        placed[site] = None
        for other in neighbours[site]:
            # The gate to this site would no longer enter the cut, but leave it.
            widening[other] = widening.get(other, len(neighbours[other])) - 2
            arrival.setdefault(other, len(arrival))
            heapq.heappush(candidates, (widening[other], arrival[other], other))
    return list(placed)


def _spectral(neighbours: Neighbours, sites: list[int]) -> list[int]:
    """The sites along the Laplacian's slowest mode, which runs along the long side of a grid."""
    numbers = {site: i for i, site in enumerate(sites)}
    laplacian = np.diag([float(len(neighbours[site])) for site in sites])
    for site in sites:
        laplacian[numbers[site], [numbers[other] for other in neighbours[site]]] = -1
    # The mode may be degenerate and has no sign, so the first site's part in it is taken. That and
    # the rounding make the order the same with every LAPACK.
    values, modes = np.linalg.eigh(laplacian)
    slowest = modes[:, abs(values - values[1]) < 10.0**-_DECIMALS]
    first = np.flatnonzero(np.linalg.norm(slowest, axis=1) > _NODE)[0]
    mode = (slowest @ slowest[first]).round(_DECIMALS)
    return [sites[i] for i in np.argsort(mode, kind="stable")]


def _candidates(neighbours: Neighbours, reached: dict[int, int]) -> Iterator[list[int]]:
    """A few orders for the connected sites that a breadth-first search has `reached`."""
    sites = sorted(reached)
    from_far_end = _breadth_first(neighbours, next(reversed(reached)))
    yield sites
    yield list(from_far_end)
    if max(len(neighbours[site]) for site in sites) > 2:  # else it is a chain or a ring
        yield _depth_first(from_far_end)
        yield _greedy(neighbours, next(iter(from_far_end)))
        if len(sites) <= _MOST_SITES_DIAGONALISED:
            yield _spectral(neighbours, sites)


def _badness(neighbours: Neighbours, order: list[int]) -> tuple[int, int, int]:
    """The most gates across a cut, the longest way for swaps, and the total length of all gates."""
    positions = {site: i for i, site in enumerate(order)}
    cut = widest = longest = total = 0
    for i, site in enumerate(order):
        for other in neighbours[site]:
            cut += 1 if positions[other] > i else -1
            longest = max(longest, positions[other] - i)
        widest, total = max(widest, cut), total + cut
    return widest, longest, total


def line_up(neighbours: Neighbours) -> list[int]:
    """All sites in a good order. Parts of the graph that are not connected follow each other."""
    order: dict[int, None] = {}
    for site in neighbours:
        if site not in order:
            candidates = _candidates(neighbours, _breadth_first(neighbours, site))
            order |= dict.fromkeys(min(candidates, key=lambda x: _badness(neighbours, x)))
    return list(order)
