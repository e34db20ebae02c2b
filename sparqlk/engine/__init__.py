"""Runs queries and updates: our operator ranks, and Oxigraph does everything that is standard."""
