import ast
import runpy
import shutil
import subprocess
import sys
from importlib.metadata import EntryPoint
from pathlib import Path

import polib
import pytest

from beckon import registry
from beckon_resources import catalogues, in_language, language, tr, trn


@pytest.fixture(scope="module")
def catalogue():
    return runpy.run_path(str(Path(__file__).with_name("catalogue.py")))


def test_every_text_is_translated_with_its_placeholders_and_none_is_stale(catalogue):
    assert catalogue["all_faults"]() == []


def test_each_kind_of_fault_is_found(catalogue):
    message, entry = catalogue["Message"], polib.POEntry
    places = {message(text): ["page"] for text in ("Add", "Call {name}", "Open", "Stop")}
    entries = [
        entry(msgid="Open", msgstr="Abrir"),
        entry(msgid="Open", msgctxt="state", msgstr="Abierto"),
        entry(msgid="Call {name}", msgstr="{nombre}"),
        entry(msgid="Old", msgstr="Viejo"),
        entry(msgid="Stop", msgstr="Parar", flags=["fuzzy"]),
    ]
    assert catalogue["faults"](entries, places) == [
        "missing: 'Add' (page)",
        "missing: 'Stop' (page)",
        "its placeholders differ: 'Call {name}'",
        "stale: 'Old'",
    ]


@pytest.mark.skipif(not shutil.which("msgfmt"), reason="needs msgfmt, from gettext")
def test_gettexts_own_checker_takes_each_catalogue(catalogue, tmp_path):
    for file in catalogue["FOLDER"].glob("*.po"):
        subprocess.run(["msgfmt", "--check", "-o", tmp_path / "out.mo", file], check=True)


PLUGIN_PO = r"""
msgid ""
msgstr ""
"Content-Type: text/plain; charset=UTF-8\n"
"Plural-Forms: nplurals=3; plural=(n == 0 ? 0 : n == 1 ? 1 : 2);\n"

msgid "Kettle"
msgstr "Hervidor"

msgid "Yes"
msgstr "No"

msgctxt "kettle"
msgid "Open"
msgstr "Destapar"

msgid "Boil {litres}"
msgstr "Hervir {litros}"

msgid "{count} cup"
msgid_plural "{count} cups"
msgstr[0] "ninguna taza"
msgstr[1] "una taza"
msgstr[2] "{count} tazas"
"""


@pytest.fixture
def load_kettle(tmp_path, monkeypatch):
    def load(po):
        folder = tmp_path / "kettle" / "translations"
        folder.mkdir(parents=True)
        (folder / "es.po").write_text(po, "utf-8")
        code = "from beckon_plugins.outputs.speech import Speech as Kettle"
        (folder.parent / "__init__.py").write_text(code)
        monkeypatch.syspath_prepend(tmp_path)
        entry = EntryPoint("kettle", "kettle:Kettle", "beckon.outputs")
        monkeypatch.setattr(registry, "_entries", lambda _: [entry])
        registry.OUTPUTS.load("kettle")

    monkeypatch.setattr(catalogues, "_folders", list(catalogues._folders))
    yield load
    del sys.modules["kettle"]
    catalogues.catalogues.cache_clear()


def test_a_plugin_brings_its_own_words_and_plurals_but_cannot_change_beckons(spanish, load_kettle):
    assert tr("Kettle") == "Kettle"
    load_kettle(PLUGIN_PO)
    assert (tr("Kettle"), tr("Open", "kettle"), tr("Yes")) == ("Hervidor", "Destapar", "Sí")
    assert tr("Boil {litres}").format(litres=2) == "Boil 2"
    cups = [trn("{count} cup", "{count} cups", n).format(count=n) for n in range(3)]
    assert cups == ["ninguna taza", "una taza", "2 tazas"]
    assert [trn("pot", "pots", n) for n in range(3)] == ["pots", "pot", "pots"]


def test_a_plugins_damaged_catalogue_harms_nothing_else(spanish, load_kettle, caplog):
    load_kettle("this is no catalogue")
    assert (tr("Kettle"), tr("Yes")) == ("Kettle", "Sí")
    assert "es.po cannot be read" in caplog.text


def test_nothing_is_translated_on_import_before_the_language_is_known(catalogue):
    def on_import(node):
        if isinstance(node, ast.FunctionDef | ast.Lambda):
            node = node.args
        yield node
        for child in ast.iter_child_nodes(node):
            yield from on_import(child)

    early = [
        f"{path}:{node.lineno}"
        for path, tree in catalogue["sources"]()
        for node in on_import(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("tr", "trn")
    ]
    assert early == []


def test_a_sense_separates_two_meanings_and_unknown_text_stays(spanish):
    assert (tr("Open"), tr("Open", "state"), tr("Off", "state")) == ("Abrir", "Abierto", "Apagado")
    assert (tr("A stranger's plugin"), tr("")) == ("A stranger's plugin", "")


def test_an_unknown_language_is_english():
    with in_language("../boards/home"):
        assert (language(), tr("Open", "state")) == ("en", "Open")
