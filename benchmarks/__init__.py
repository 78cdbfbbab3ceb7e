"""The suites that nox runs."""
