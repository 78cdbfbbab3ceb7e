"""Other people's lazy models."""
