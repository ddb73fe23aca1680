"""The packaging logic, with no run of PyInstaller. installer/smoke.py tries a real build."""

import configparser
import email
import importlib
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from importlib.metadata import distribution
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
on_debian = pytest.mark.skipif(
    not (shutil.which("dpkg-deb") and shutil.which("objdump")), reason="needs dpkg and binutils"
)

with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(ROOT / "installer")
    bundle, deb, frozen_main, licences = map(
        importlib.import_module, ("bundle", "deb", "frozen_main", "licences")
    )


def test_every_entry_point_and_check_is_collected():
    from beckon.cli.checks.runner import CHECKS

    groups = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["entry-points"]
    named = [target for group in groups.values() for target in group.values()]
    named += [f"beckon.cli.checks.{check.function}" for check in CHECKS.values()]
    assert {target.partition(":")[0] for target in named} <= set(bundle.own_modules())


def test_resources_and_the_word_list_keep_their_places():
    placed = {f"{folder}/{Path(file).name}" for file, folder in bundle.data_files()}
    assert placed >= {
        "beckon_resources/beckon.svg",
        "beckon_resources/boards/common/speller.json",
        "beckon_resources/translations/es.po",
        "symspellpy/frequency_dictionary_en_82_765.txt",
    }
    assert all(Path(file).is_file() for file, _ in bundle.data_files())


@pytest.mark.parametrize(
    ("platform", "core"),
    [
        ("linux", "libBoardController.so"),
        ("darwin", "libBoardController.dylib"),
        ("win32", "BoardController.dll"),
    ],
)
def test_brainflow_brings_one_systems_libraries(platform, core):
    files = [Path(file) for file, _ in bundle.brainflow_libraries(platform)]
    assert core in [file.name for file in files]
    assert {file.suffix for file in files} == {Path(core).suffix}
    assert not any("onnx" in file.name for file in files)


def test_only_unused_parts_of_qt_are_left_out():
    kept = ["plugins/platforms/libqxcb.so", "plugins/platforms/libqoffscreen.so"]
    kept += ["plugins/iconengines/libqsvgicon.so", "lib/libQt6Svg.so.6"]
    kept += ["translations/qtbase_es.qm"]
    left = ["plugins/platforms/libqvnc.so", "lib/libQt6Qml.so.6", "translations/qt_help_es.qm"]
    assert [name for name in kept + left if bundle.wanted(f"PySide6/Qt/{name}")] == kept


@pytest.mark.skipif(sys.platform != "linux", reason="concerns Linux's loader")
@pytest.mark.parametrize("users", [{}, {"LD_LIBRARY_PATH": "/mine"}])
def test_other_programs_get_the_users_own_library_path(users):
    environment = {"LD_LIBRARY_PATH": "/opt/beckon/_internal", "QT_PLUGIN_PATH": "/opt/beckon"}
    environment |= {f"{name}_ORIG": value for name, value in users.items()}
    frozen_main.restore(environment)
    assert environment == users | {"PYINSTALLER_RESET_ENVIRONMENT": "1"}


def test_the_licence_list_follows_the_files():
    symspell, qt, icons = map(distribution, ("symspellpy", "PySide6_Essentials", "qtawesome"))
    fonts = [file.locate() for file in icons.files if file.suffix == ".ttf"]
    words = symspell.locate_file(f"symspellpy/{bundle.WORD_LIST}")
    python = Path(sysconfig.get_path("stdlib"), "os.py")
    text = licences.describe([words, python, *fonts], [symspell, qt, icons])
    assert f"symspellpy {symspell.version}: MIT" in text
    assert "Permission is hereby granted" in text
    assert "CC BY 3.0" in text
    assert fonts
    assert all(font.name in text for font in fonts)
    assert "PySide6" not in text
    assert "UNKNOWN" not in text
    assert "under the LGPL" in licences.describe([qt.locate_file("PySide6/__init__.py")], [qt])


def test_a_file_of_unknown_licence_is_not_passed_over(tmp_path):
    assert "LICENCE UNKNOWN" in licences.describe([tmp_path / "libstray.so"], [])
    with pytest.raises(LookupError, match=r"new\.ttf"):
        licences.describe([tmp_path / "new.ttf"], [])


@on_debian
def test_a_library_from_the_system_brings_its_notice():
    text = licences.describe([Path(shutil.which("dpkg-deb"))], [])
    assert Path("/usr/share/doc/dpkg/copyright").read_text().strip() in text


@on_debian
def test_the_package(tmp_path):
    frozen, unpacked = tmp_path / "frozen", tmp_path / "unpacked"
    (frozen / "_internal/beckon_resources").mkdir(parents=True)
    (frozen / "_internal/LICENCES.txt").write_text("notices")
    (frozen / "_internal/beckon_resources/beckon.svg").write_text("<svg/>")
    shutil.copy(shutil.which("dpkg-deb"), frozen / "beckon")  # a program that links to zlib
    (frozen / "beckon").chmod(0o700)
    package = deb.pack(frozen, "1.2.3", deb.MAINTAINER, tmp_path)
    subprocess.run(["dpkg-deb", "--raw-extract", package, unpacked], check=True)

    control = email.message_from_string((unpacked / "DEBIAN/control").read_text())
    assert (control["Package"], control["Version"]) == ("beckon", "1.2.3")
    assert {"zlib1g", "espeak-ng", "libportaudio2"} <= set(control["Depends"].split(", "))
    assert {"baresip-core", "fonts-noto-cjk"} <= set(control["Recommends"].split(", "))

    desktop = configparser.ConfigParser()
    desktop.read(unpacked / "usr/share/applications/beckon.desktop", "utf-8")
    entry = desktop["Desktop Entry"]
    program = unpacked / (unpacked / "usr/bin" / entry["Exec"]).readlink().relative_to("/")
    assert program.stat().st_mode & 0o777 == 0o755
    assert (unpacked / f"usr/share/icons/hicolor/scalable/apps/{entry['Icon']}.svg").exists()
    assert (unpacked / "usr/share/doc/beckon/copyright").read_text() == "notices"
    assert not list(unpacked.rglob("autostart"))


def test_the_wheel_holds_the_manual_and_the_catalogue():
    builder = pytest.importorskip("hatchling.builders.wheel").WheelBuilder(str(ROOT))
    held = {Path(file.distribution_path).as_posix() for file in builder.recurse_included_files()}
    chapters = {f"beckon_resources/manual/{file.name}" for file in (ROOT / "docs").glob("*.md")}
    assert held >= {*chapters, "beckon_resources/translations/es.po", "beckon/api.py"}
    assert {name.partition("/")[0] for name in held} == set(bundle.PACKAGES)
