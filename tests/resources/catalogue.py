"""Finds all text that reaches `tr`. Run it to list what each catalogue lacks or no longer needs.

python tests/resources/catalogue.py [--update [CODE]]

With --update, each .po file first gains an empty entry for every new text, and loses stale ones.
A CODE, such as fr, begins the file for a new language.
"""

import ast
import json
import re
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

import polib

import beckon_resources
from beckon.boards import shipped
from beckon.registry import DEVICES, METHODS, OUTPUTS, PARADIGMS
from beckon_plugins.outputs import virtual_home
from beckon_plugins.outputs.home_assistant import entity
from beckon_resources import flat
from beckon_resources.catalogues import placeholders
from beckon_widgets import floor_plan, schema_form

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "resources/beckon_resources/translations"


class Message(NamedTuple):
    text: str
    sense: str = ""
    plural: str = ""

    @classmethod
    def of(cls, entry):
        return cls(entry.msgid, entry.msgctxt or "", entry.msgid_plural)

    def __str__(self):
        return repr("|".join(filter(None, self)))


@cache
def sources():
    packages = (ROOT / each for each in ("app", "plugins", "resources", "widgets"))
    paths = sorted(path for package in packages for path in package.glob("beckon*/**/*.py"))
    return [(path, ast.parse(path.read_text("utf-8"))) for path in paths]


def in_source():
    """Literals given to `tr` and `trn`, and the `title` of each plugin, page and step."""
    for path, tree in sources():
        for node in ast.walk(tree):
            match node:
                case ast.Call(ast.Name("tr"), [ast.Constant(text), *sense]):
                    yield Message(text, *(each.value for each in sense)), path.stem
                case ast.Call(ast.Name("trn"), [ast.Constant(one), ast.Constant(many), _]):
                    yield Message(one, plural=many), path.stem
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
    """Each message that has words in it, with the places where it is used."""
    places = {}
    for find in (in_source, in_plugins, in_settings, in_data):
        for found, place in find():
            message = found if isinstance(found, Message) else Message(found or "")
            if len(message.text) > 1 and re.search("[A-Za-z]", re.sub("{.*?}", "", message.text)):
                places.setdefault(message, []).append(place)
    # gettext has one entry for a text, and gives its singular where no count is asked for.
    for message in [each for each in places if each.plural]:
        places[message] += places.pop(Message(message.text), [])
    return places


def _in_use(message, places):
    """An entry with a sense may be added for any text that is wanted."""
    return message in places or message._replace(sense="") in places


def _keeps_placeholders(entry):
    """A plural's form may leave one out, as in "a day"."""
    given = placeholders(entry.msgid + entry.msgid_plural)
    forms = [placeholders(each) for each in entry.msgstr_plural.values() or [entry.msgstr]]
    return set().union(*forms) == given


def faults(entries, places):
    done = {Message.of(each): each for each in entries if each.translated()}
    found = [f"missing: {each} ({where[0]})" for each, where in places.items() if each not in done]
    for message, entry in done.items():
        if not _in_use(message, places):
            found.append(f"stale: {message}")
        elif not _keeps_placeholders(entry):
            found.append(f"its placeholders differ: {message}")
    return found


def update(entries, places):
    """Entries are sorted, and name no line numbers, so that a change touches only its own."""
    kept = {Message.of(each): each for each in entries if not each.obsolete}
    forms = int(re.search(r"nplurals=(\d+)", entries.metadata["Plural-Forms"])[1])
    entries.clear()
    for message in sorted({*places, *(each for each in kept if _in_use(each, places))}):
        if message not in kept:
            kept[message] = polib.POEntry(
                msgid=message.text,
                msgctxt=message.sense or None,
                msgid_plural=message.plural,
                msgstr_plural=dict.fromkeys(range(forms), "") if message.plural else {},
            )
        entry = kept[message]
        entry.comment = ", ".join(sorted(set(places.get(message, ())))[:3])
        if "{" in message.text + message.plural and "python-brace-format" not in entry.flags:
            entry.flags.append("python-brace-format")
        entries.append(entry)


def read(file):
    return polib.pofile(str(file), wrapwidth=0)


def begin(code):
    entries = polib.POFile()
    entries.metadata = {
        "Project-Id-Version": "Beckon",
        "Language": code,
        "MIME-Version": "1.0",
        "Content-Type": "text/plain; charset=UTF-8",
        "Content-Transfer-Encoding": "8bit",
        "Plural-Forms": "nplurals=2; plural=(n != 1);",
        "X-Language-Name": code,
    }
    entries.save(str(FOLDER / f"{code}.po"))


def all_faults():
    places = wanted()
    files = sorted(FOLDER.glob("*.po"))
    return [f"{file.name}: {fault}" for file in files for fault in faults(read(file), places)]


if __name__ == "__main__":
    if sys.argv[1:2] == ["--update"]:
        for code in sys.argv[2:]:
            if not (FOLDER / f"{code}.po").exists():
                begin(code)
        for file in FOLDER.glob("*.po"):
            update(entries := read(file), wanted())
            entries.save()
    print("\n".join(all_faults()) or "Every catalogue is complete.")
