"""Runs test manifests in the form of the W3C SPARQL suites: `python -m conformance FOLDER...`."""
