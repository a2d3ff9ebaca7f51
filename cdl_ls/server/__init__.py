"""The Language Server Protocol, over standard input and output."""
