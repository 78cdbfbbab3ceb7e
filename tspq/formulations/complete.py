"""Dantzig, Fulkerson and Johnson (1954) with every subtour constraint written out."""

from itertools import combinations, permutations
from typing import Any

from tspq.errors import InputError
from tspq.formulations.base import require_instance, rows, total
from tspq.formulations.degrees import degree_model, degree_size
from tspq.instances.instance import Instance
from tspq.runtime.run import checkpoint

MAX_NODES = 16


def dfj_full(instance: Instance, block: Any = None) -> Any:
    """On arcs: every set S of 2 to n - 1 nodes holds at most |S| - 1 of them.

    This is the complete model (CILP) of Ciacco and others, arXiv 2604.20321.
    """
    require_instance(instance)
    n = len(instance)
    if n > MAX_NODES:
        raise InputError(
            f"dfj-full writes about 2^{n} constraints for {n} nodes and takes at most {MAX_NODES}; "
            "use dfj or dfj-directed, which add only those that are needed"
        )
    b, _ = degree_model(instance, block, directed=True, names=["subtour"])
    x = dict(b.x.items())
    sets = [nodes for count in range(2, n) for nodes in combinations(instance.ids, count)]

    def subtour(nodes: tuple[Any, ...]) -> Any:
        checkpoint()
        return total([x[arc] for arc in permutations(nodes, 2) if arc in x]) <= len(nodes) - 1

    b.subtour = rows({k: subtour(nodes) for k, nodes in enumerate(sets)})
    return b


def size(instance: Instance) -> tuple[int, int]:
    n = len(instance)
    if n > 1000:
        raise InputError(f"dfj-full has about 2^{n} constraints for {n} nodes; use dfj")
    variables, degree_rows = degree_size(instance, directed=True)
    return variables, degree_rows + max(0, 2**n - n - 2)
