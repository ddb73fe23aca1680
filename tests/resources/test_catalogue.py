import ast
import runpy
from pathlib import Path

import pytest

from beckon_resources import in_language, language, tr


@pytest.fixture(scope="module")
def catalogue():
    return runpy.run_path(str(Path(__file__).with_name("catalogue.py")))


def test_every_text_is_translated_with_its_placeholders_and_none_is_stale(catalogue):
    assert catalogue["all_faults"]() == []


def test_each_kind_of_fault_is_found(catalogue):
    places = {"Add": ["page"], "Call {name}": ["page"], "Open": ["page"]}
    texts = {"Open": "Abrir", "Open|state": "Abierto", "Call {name}": "{nombre}", "Old": "Viejo"}
    assert catalogue["faults"](texts, places) == [
        "missing: 'Add' (page)",
        "empty, or its placeholders differ: 'Call {name}'",
        "stale: 'Old'",
        "not sorted",
    ]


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
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr"
    ]
    assert early == []


def test_a_sense_separates_two_meanings_and_unknown_text_stays(spanish):
    assert (tr("Open"), tr("Open", "state"), tr("Off", "state")) == ("Abrir", "Abierto", "Apagado")
    assert (tr("A stranger's plugin"), tr("")) == ("A stranger's plugin", "")


def test_an_unknown_language_is_english():
    with in_language("../boards/home"):
        assert (language(), tr("Open", "state")) == ("en", "Open")
