"""Editor features as plain data and offsets, one file each."""
