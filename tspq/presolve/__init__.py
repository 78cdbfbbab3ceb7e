"""Exact presolve: a smaller program with the same optimum, and the way back.

The steps are those of Achterberg, Bixby, Gu, Rothberg and Weninger, "Presolve reductions in mixed
integer programming" (2020). A primal step keeps every solution, so it holds under any later cut.
A dual step keeps only some optimal solution, and runs only when no cut can follow.
"""

from tspq.presolve.loop import presolve
from tspq.presolve.presolved import Presolved

__all__ = ["Presolved", "presolve"]
