"""The top-k operator: a pattern and a clause in, solutions out in order of cost."""
