"""General: Pyomo to `Program`, `Program` to CQM and BQM, and values back."""
