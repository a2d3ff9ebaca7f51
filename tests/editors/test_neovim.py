import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.fixtures import EXAMPLES

HERE = Path(__file__).parent


@pytest.mark.parametrize(
    "step",
    ["filetype", "diagnostics", "completion", "rename", "formatting", "lens", "converting", "tables", "comparing"],
)
def test_in_neovim(tmp_path, step):
    folder = shutil.copytree(EXAMPLES / "bicycle", tmp_path / "my bicycle")
    environment = {f"XDG_{name}_HOME": str(tmp_path / name) for name in ("CONFIG", "DATA", "STATE", "CACHE")}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["nvim", "--clean", "--headless", "-n", "-l", HERE / "neovim.lua", EXAMPLES.parent / "nvim", step]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True, timeout=300
    )
    assert (done.returncode, done.stderr.strip().endswith("passed")) == (0, True), done.stderr
