"""What a change does, by meaning."""
