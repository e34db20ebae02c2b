"""Text to checked queries and updates, and back to text for Oxigraph. Knows nothing of the data."""
