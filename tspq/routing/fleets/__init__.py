"""A fleet's way from what is asked to its result: `plan`, `roads`, `search`, `result`."""
