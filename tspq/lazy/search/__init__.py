"""The state of a search, and searches over restated programs."""
