"""The sizes past which input gets `limit-exceeded` instead of an answer that never comes."""

import sys

FILE_BYTES = 256 * 1024 * 1024
NESTING = 200
MODEL_DEPTH = 200
YAML_ALIAS_VALUES = 2_000_000
COMBINATIONS = 10_000_000
EVALUATION_STEPS = 5_000_000
ANALYSED_NODES = 200_000
ANALYSED_COMBINATIONS = 200_000
TEXT_LENGTH = 1_000_000

# Each level of nesting costs the parser, the checker and the evaluator a few Python frames.
sys.setrecursionlimit(max(sys.getrecursionlimit(), NESTING * 50))
