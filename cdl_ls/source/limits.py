"""The sizes past which input gets `limit-exceeded` instead of an answer that never comes."""

import gc
import sys

from cdl_ls.source.diagnostics import Diagnostic

FILE_BYTES = 256 * 1024 * 1024
NESTING = 200
MODEL_DEPTH = 200
YAML_ALIAS_VALUES = 2_000_000
COMBINATIONS = 10_000_000
EVALUATION_STEPS = 5_000_000
ANALYSED_NODES = 200_000
ANALYSED_COMBINATIONS = 200_000
ANALYSED_INSTANCES = 32
TEXT_LENGTH = 1_000_000
# As many rows as Excel can hold.
TABLE_ROWS = 1_048_576
TABLE_CELLS = 20_000_000
TABLE_CHARACTERS = 100_000_000

# Each level of nesting costs the parser, the checker and the evaluator a few Python frames.
sys.setrecursionlimit(max(sys.getrecursionlimit(), NESTING * 50))


def out_of_memory() -> Diagnostic:
    """Frees what the abandoned work has left, for the other files."""
    gc.collect()
    return Diagnostic("limit-exceeded", 0, 0, "There is not enough memory for this file.", "Split it up.")
