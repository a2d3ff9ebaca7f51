"""The rules that no scenario would miss, and scenarios for them."""
