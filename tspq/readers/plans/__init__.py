"""Tours and routes that were saved earlier, or written by hand."""
