import pytest
import pytest_lsp
from lsprotocol import types

from tests.server.editor import Editor


@pytest.fixture
async def start(project):
    """Starts a server on a fixture, for a client that is named, is given as capabilities, or has none."""
    editors = []

    async def start(text="", client=None, folders=(".",), **options):
        editor = Editor(project(text, **options))
        editors.append(editor)
        named = isinstance(client, str)
        await editor.start(
            pytest_lsp.client_capabilities(client) if named else client or types.ClientCapabilities(), folders
        )
        return editor

    yield start
    for editor in editors:
        await editor.stop()


@pytest.fixture(params=["visual-studio-code", "neovim"])
def client(request):
    return request.param
