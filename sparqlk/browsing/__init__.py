"""The data for someone who knows neither SPARQL nor the schema: search, labels, completions and links."""
