"""D-Wave's quantum annealers and hybrid solvers, and a simulator of the annealers."""
