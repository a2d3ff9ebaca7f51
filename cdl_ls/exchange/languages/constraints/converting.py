"""`convert --from constraint`: each constraint as its canonical block, or as OCL."""

from __future__ import annotations

from cdl_ls.exchange.languages.constraints.predicates import as_ocl
from cdl_ls.exchange.languages.constraints.reading import Constraint, read_constraints
from cdl_ls.exchange.languages.parsing import Refused
from cdl_ls.exchange.languages.results import Converted


def convert_constraints(text: str, *, to_ocl: bool) -> Converted:
    converted, pieces = Converted(), []
    constraints = read_constraints(text)
    for constraint in constraints:
        if isinstance(constraint, Refused):
            converted.refuse(constraint)
        elif to_ocl:
            # Each is about `self`, so among several a comment says whose it is.
            label = f"-- {constraint.name}\n" if constraint.name and len(constraints) > 1 else ""
            pieces.append(f"{label}{as_ocl(constraint.predicates)}\n")
        else:
            pieces.append(_block(constraint))
    converted.text = "\n".join(pieces)
    return converted


def _block(constraint: Constraint) -> str:
    lines = "".join(f"  {predicate.canonical}\n" for predicate in constraint.predicates)
    return f"{constraint.name} constraint {{\n{lines}}}\n".lstrip(" ")
