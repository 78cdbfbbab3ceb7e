"""Subtours, combs and local cuts at fractional points, on an undirected graph of degree 2.

A subtour or comb is a *family* of node sets, packed as `[count, size, nodes..., size, ...]`. One
set S says that at least 2 edges cross it. A handle and an odd number k of disjoint teeth, each
with nodes on both sides of the handle, say that the crossings add up to at least 3k + 1.

A local cut is a `Partition`. `local` finds these with the help of `walks`.

`capacity` stands apart: it finds the sets of a fleet's capacity cuts.
"""
