"""Networks in GraphML."""

import warnings
from dataclasses import replace
from typing import Any

from tspq.files.source import Source
from tspq.files.xml_tree import harmless
from tspq.instances.network import Network
from tspq.readers.tables.cells import node_ids


def recognises(source: Source) -> bool:
    return source.text[:1000].lstrip().startswith("<") and "<graphml" in source.text[:10_000]


def parsed(source: Source) -> Any:
    """A NetworkX graph, with defaults filled in and whole ids as numbers."""
    import networkx

    with source.blamed():
        text = harmless(source.text)
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = networkx.parse_graphml(text)
    except MemoryError:
        raise
    except Exception as error:  # a damaged file raises anything
        raise source.error(f"this is not valid GraphML ({error}); is it cut short?") from None
    for *_, data in graph.edges(data=True):
        data.update(graph.graph.get("edge_default", {}) | data)
    return networkx.relabel_nodes(graph, dict(zip(graph, node_ids(list(graph))[0], strict=True)))


def read(source: Source) -> Network:
    graph = parsed(source)
    with source.blamed():
        return replace(Network.from_networkx(graph, weight=source.hints.weight), name=source.stem)
