"""The command line."""

from sparqlk.cli.program import main

__all__ = ["main"]
