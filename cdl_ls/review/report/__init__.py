"""A product as one HTML file, for people who do not read CDL. Start at `products.py`."""
