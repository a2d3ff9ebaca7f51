"""`cdl-ls explain`."""

from __future__ import annotations

import argparse
import textwrap

from cdl_ls.cli.status import NOTHING_WRONG, CommandError
from cdl_ls.convert.languages import all_codes
from cdl_ls.source.codes import Code
from cdl_ls.source.phrases import did_you_mean, excerpt, near_names

_WIDTH = 100


def run(options: argparse.Namespace) -> int:
    codes = all_codes()
    if options.code is None:
        for code in codes.values():
            start = f"{code.name:<21} {code.severity:<8} "
            print(start + textwrap.shorten(code.summary, _WIDTH - len(start), placeholder="…"))
    elif options.code in codes:
        print(_explanation(codes[options.code]))
    else:
        cure = did_you_mean([f"`{name}`" for name in near_names(options.code, codes)])
        raise CommandError(
            f"`{excerpt(options.code)}` is not a diagnostic code. {cure or '`cdl-ls explain` lists them.'}"
        )
    return NOTHING_WRONG


def _explanation(code: Code) -> str:
    parts = [f"{code.name} ({code.severity})", textwrap.fill(code.summary, _WIDTH)]
    if code.wrong:
        parts += ["Example:", textwrap.indent(code.wrong, "    ")]
    parts.append(textwrap.fill(f"Cure: {code.cure}", _WIDTH))
    if code.right:
        parts.append(textwrap.indent(code.right, "    "))
    if code.right and code.form in ("rules", "analysed rules", "table"):
        parts += ["The example's Model:", *(textwrap.indent(model.rstrip(), "    ") for model in code.models)]
    return "\n\n".join(parts)
