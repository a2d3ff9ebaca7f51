"""What the Model reader needs from a layer above it. `cdl_ls/__init__.py` supplies it, so this must load fast."""

from __future__ import annotations

# Importing `typing` for this would slow every start.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from cdl_ls.model.domains import DomainLanguage

# The first call loads the language's parser.
domain_language: Callable[[], DomainLanguage]
