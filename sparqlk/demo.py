"""The built-in demo graph."""

from pathlib import Path

FILE = Path(__file__).with_name("demo.ttl")
NAMESPACE = "http://example.org/demo/"
QUERY = """SELECT ?actor ?cost WHERE { ?actor :actedIn :Philadelphia }
KEYWORDS("Academy Award", "Golden Globe") COST ?cost LIMIT 3"""
