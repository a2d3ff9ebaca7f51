"""The mistakes that modellers make, a file each. `model_search.py` asks for them."""
