"""Finds all text that reaches `tr`. Run it to list what each catalogue lacks or no longer needs.

python tests/resources/catalogue.py
"""

import ast
import json
import re
from functools import cache
from pathlib import Path
from string import Formatter

import beckon_resources
from beckon.boards import shipped
from beckon.registry import DEVICES, METHODS, OUTPUTS, PARADIGMS
from beckon_plugins.outputs import virtual_home
from beckon_plugins.outputs.home_assistant import entity
from beckon_resources import flat
from beckon_widgets import floor_plan, schema_form

ROOT = Path(__file__).parents[2]


@cache
def sources():
    packages = (ROOT / each for each in ("app", "plugins", "resources", "widgets"))
    paths = sorted(path for package in packages for path in package.glob("beckon*/**/*.py"))
    return [(path, ast.parse(path.read_text("utf-8"))) for path in paths]


def in_source():
    """Literals given to `tr`, and the `title` of each plugin, page and step."""
    for path, tree in sources():
        for node in ast.walk(tree):
            match node:
                case ast.Call(ast.Name("tr"), [ast.Constant(text), *sense]):
                    yield "|".join([text, *(each.value for each in sense)]), path.stem
                case ast.ClassDef(body=body):
                    yield from ((title, path.stem) for title in _titles(body))


def _titles(statements):
    for statement in statements:
        match statement:
            case ast.Assign([ast.Name("title")], ast.Constant(title)):
                yield title


def in_plugins():
    for registry in (DEVICES, METHODS, OUTPUTS, PARADIGMS):
        for name in registry.names():
            plugin = registry.load(name)
            if plugin.__module__.startswith("beckon_plugins."):
                yield plugin.title, name
                yield (plugin.__doc__ or "").strip().partition("\n")[0], name
                yield from ((text, name) for text in _in_form(plugin.settings_model))


def _in_form(model):
    schema = model.model_json_schema()
    for name, spec in schema.get("properties", {}).items():
        if reference := spec.get("$ref"):
            spec = schema["$defs"][reference.rpartition("/")[2]] | {"title": name} | spec
        yield spec.get("title", name)
        yield spec.get("description", "")
        yield from (schema_form._in_words(str(option)) for option in spec.get("enum", ()))


def in_settings():
    """The words of the app's own settings, which label forms and name fields in errors."""
    for path, tree in sources():
        for node in ast.walk(tree):
            match node:
                case ast.Call(ast.Name("Field"), keywords=keywords):
                    for each in keywords:
                        if (
                            each.arg in ("title", "description")
                            and type(each.value) is ast.Constant
                        ):
                            yield each.value.value, path.stem


def in_data():
    for folder in ("boards", "boards/common", "presets"):
        for name in beckon_resources.names(folder):
            content = json.loads(beckon_resources.read_text(folder, f"{name}.json"))
            yield from ((text, f"{folder}/{name}") for text in _in_json(content))
    tables = [
        *(label for _, label, _ in shipped._HARMLESS),
        *(name for name, _ in flat.ROOMS.values()),
        *(each[2] for each in floor_plan._APPLIANCES.values()),
        *(name for _, name, _ in virtual_home._FITTED.values()),
        *(words for *_, words in virtual_home._LEVELS.values()),
        *(words for pair in virtual_home._WORDS.values() for words in pair),
        *virtual_home._TUNERS.values(),
        *entity._WORDS.values(),
        "On",
    ]
    yield from ((text, "appliances") for text in tables)


def _in_json(value):
    if isinstance(value, dict):
        yield from (value.get(name) for name in ("title", "about", "label", "message"))
        value = list(value.values())
    for each in value if isinstance(value, list) else ():
        yield from _in_json(each)


def wanted():
    """Each text that has words in it, with the places where it is used."""
    places = {}
    for find in (in_source, in_plugins, in_settings, in_data):
        for text, place in find():
            if text and len(text) > 1 and re.search("[A-Za-z]", re.sub("{.*?}", "", text)):
                places.setdefault(text, []).append(place)
    return places


def _placeholders(text):
    return {tuple(field) for _, *field in Formatter().parse(text) if field[0] is not None}


def faults(texts, places):
    """An entry with a sense, such as "Open|state", may be added for any text that is wanted."""
    found = [f"missing: {t!r} ({where[0]})" for t, where in places.items() if t not in texts]
    for text, translation in texts.items():
        if text not in places and text.partition("|")[0] not in places:
            found.append(f"stale: {text!r}")
        elif not translation or _placeholders(text) != _placeholders(translation):
            found.append(f"empty, or its placeholders differ: {text!r}")
    return found + ["not sorted"] * (list(texts) != sorted(texts))


def all_faults():
    places = wanted()
    return [
        f"{name}.json: {fault}"
        for name in beckon_resources.names("translations")
        for fault in faults(beckon_resources.catalogue(name), places)
    ]


if __name__ == "__main__":
    print("\n".join(all_faults()) or "Every catalogue is complete.")
