"""The HTTP side: Flask reads requests, and worker processes answer them."""
