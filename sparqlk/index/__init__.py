"""Mapped arrays that describe a store's graph: terms, adjacency, words, stars and statistics."""
