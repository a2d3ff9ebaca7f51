"""From CDL text to a lossless tree, one statement at a time."""
