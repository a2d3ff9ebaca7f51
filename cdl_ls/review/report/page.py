"""The HTML file. Users' text is only ever in its title and its JSON, and its policy lets nothing else load or run."""

from __future__ import annotations

import base64
import hashlib
import html
import json
from collections.abc import Sequence
from importlib.resources import files
from string import Template

from cdl_ls import __version__
from cdl_ls.review.report.content import Product
from cdl_ls.source.phrases import excerpt, listed

_NOTHING_ELSE = "default-src 'none'; base-uri 'none'; form-action 'none'"


def page_of(products: Sequence[Product]) -> str:
    frame, style, script = (
        files(__package__).joinpath(f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    data = json.dumps(products, default=_fields, ensure_ascii=False, separators=(",", ":"), check_circular=False)
    return Template(frame).substitute(
        title=html.escape(listed([excerpt(product.nodes[0].name) for product in products])),
        policy=f"{_NOTHING_ELSE}; style-src {_hash(style)}; script-src {_hash(script)}",
        version=__version__,
        style=style,
        script=script,
        # Without a `<`, no text can end its element or start a comment.
        data=data.replace("<", "\\u003c"),
    )


def _fields(data: object) -> dict[str, object]:
    names: tuple[str, ...] = getattr(data, "__slots__")  # noqa: B009
    return {name: value for name in names if (value := getattr(data, name)) or value == 0}


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
