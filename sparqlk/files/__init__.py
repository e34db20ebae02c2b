"""RDF files as people have them, in any container, encoding and format, to a stream of quads."""
