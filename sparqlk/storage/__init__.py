"""A database on disk: immutable generations, each a store with the index made from exactly that store."""
