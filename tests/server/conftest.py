import pytest
import pytest_lsp
from lsprotocol import types

from tests.server.editor import Editor
from tests.server.solver_client import SolverClient


@pytest.fixture
async def start(project):
    """Starts a server on a fixture, for a client that is named, is given as capabilities, or has none.

    Analysis is off unless `settings`, the initialization options, are given.
    """
    editors = []

    async def start(text="", client=None, folders=(".",), settings=None, **options):
        editor = Editor(project(text, **options))
        editors.append(editor)
        named = isinstance(client, str)
        capabilities = pytest_lsp.client_capabilities(client) if named else client or types.ClientCapabilities()
        await editor.start(capabilities, folders, settings)
        return editor

    yield start
    for editor in editors:
        await editor.stop()


@pytest.fixture(params=["visual-studio-code", "neovim"])
def client(request):
    return request.param


@pytest.fixture
def connect(project):
    """Starts a server with analysis on."""
    clients = []

    def connect(text, *arguments, **options):
        clients.append(SolverClient(project(text), *arguments, **options))
        return clients[-1]

    yield connect
    for client in clients:
        with client.process:
            client.process.kill()
