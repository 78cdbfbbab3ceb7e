"""General: the encodings that learn between the calls of a sampler."""
