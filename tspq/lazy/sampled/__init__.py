"""What comes before a sampler: presolve, and an LP for the continuous variables."""
