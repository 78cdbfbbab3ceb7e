"""HiGHS: its MIP and QP solvers as a backend, and its simplex for the nodes of our own tree."""
