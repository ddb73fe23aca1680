import importlib.util
import os
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="concerns Linux packages")


@pytest.fixture
def bootstrap(monkeypatch):
    path = Path(__file__).parents[2] / "installer" / "bootstrap.py"
    spec = importlib.util.spec_from_file_location("bootstrap", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.called = []
    monkeypatch.setattr(module, "call", lambda *words: module.called.append(words) or True)
    monkeypatch.setattr(module.sys, "platform", "linux")
    monkeypatch.setattr(module.shutil, "which", lambda name: f"/usr/bin/{name}")
    monkeypatch.setattr(module, "loads", lambda library: "icccm" not in library)
    monkeypatch.setenv("DEBIAN_FRONTEND", "")
    return module


def test_root_installs_just_what_is_missing(bootstrap, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    bootstrap.install_packages(bootstrap.missing(bootstrap.X11_LIBRARIES))
    assert [word for word in bootstrap.called[-1] if word.startswith("lib")] == ["libxcb-icccm4"]


def test_anybody_else_is_given_the_one_command(bootstrap, monkeypatch, capsys):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    bootstrap.install_packages(["libxcb-icccm4"])
    [command] = [line for line in capsys.readouterr().err.splitlines() if "sudo" in line]
    assert ("libxcb-icccm4" in command, bootstrap.called) == (True, [])


def test_the_environment_is_made_once_and_again_for_the_tests(bootstrap, monkeypatch, tmp_path):
    monkeypatch.setattr(bootstrap, "ENVIRONMENT", tmp_path)
    monkeypatch.setattr(bootstrap, "PYTHON", tmp_path)
    for extras in ("", "", "[dev]", "[dev]", ""):
        bootstrap.make_environment(extras)
    installed = [words[-1] for words in bootstrap.called if "pip" in words]
    assert installed == [str(bootstrap.ROOT), f"{bootstrap.ROOT}[dev]"]
