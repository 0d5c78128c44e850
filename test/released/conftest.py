"""Fixtures that give each test its own copy of the stored files, and replay to run on them."""

import json
import shutil

import pytest

from attitude_node.cli import main
from released import STORED


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """Work in a copy of the stored files, which only the `offline` extra can read."""
    for name in ("rosbags", "orjson", "tqdm", "matplotlib"):
        pytest.importorskip(name, reason="replay and its tests need the `offline` extra")
    folder = shutil.copytree(STORED, tmp_path / "stored")
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def replay(stored, capsys):
    """Return a function that gives the JSON of a replay that must succeed with no complaint."""

    def run(arguments):
        status = main(["replay", *arguments.split(), "--json"])
        stdout, stderr = capsys.readouterr()
        assert (status, stderr) == (0, "")
        return json.loads(stdout)

    return run
