"""Choose a plugin, and fill in the form that is drawn from its settings."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from beckon.desktop.jobs import Jobs
from beckon.registry import Registry
from beckon.settings import Choice
from beckon_resources import tr
from beckon_widgets.parts import Fold, choose, column, combo, label
from beckon_widgets.schema_form import Options, SchemaForm
from beckon_widgets.theme import Level


class PluginPicker(QWidget):
    """With `fold`, the settings are put away under that title."""

    edited = Signal()

    def __init__(
        self,
        name: str,
        registry: Registry[Any],
        suits: Callable[[Any], bool] = lambda _: True,
        fold: str = "",
    ) -> None:
        super().__init__()
        self._registry, self._suits = registry, suits
        self.box, self._about = combo(name), label(role="muted", wrap=True)
        self.form = SchemaForm({}, {})
        self._slot = QWidget()
        self._slot.setLayout(column(self.form))
        self.settings = Fold(fold, self._slot) if fold else self._slot
        self.setLayout(column(self.box, self._about, self.settings, spacing=6))
        self._typed: dict[str, dict[str, Any]] = {}
        self._shown = ""
        self._jobs: Jobs | None = None
        self.box.currentIndexChanged.connect(self._picked)

    def look_up_with(self, jobs: Jobs) -> None:
        """Where to run the plugin's searches for ports, streams and the like."""
        self._jobs = jobs

    def show_choice(self, choice: Choice) -> None:
        self.box.blockSignals(True)
        self.box.clear()
        for name in sorted({*self._registry.names(), choice.name}):
            if self._registry.error(name):
                self.box.addItem(Level.BAD.icon(), tr("{name} (broken)").format(name=name), name)
            elif self._suits(plugin := self._registry.load(name)):
                self.box.addItem(tr(plugin.title), name)
        choose(self.box, choice.name)
        self.box.blockSignals(False)
        self._typed = {choice.name: choice.settings}
        self._draw()

    def choice(self) -> Choice:
        """Raises `BeckonError` for a broken plugin or a bad setting."""
        plugin = self._registry.create(self._shown, self.form.values())
        return Choice(name=self._shown, settings=plugin.settings.model_dump(mode="json"))

    def _look_up(self, field: str) -> None:
        form, name, values = self.form, self._shown, self.form.values()

        def look() -> Options:
            found = self._registry.create(name, values).suggest(field)
            return [(each.value, each.label) for each in found]

        def offer(options: Options, trouble: str = "") -> None:
            if form is self.form:
                form.suggesting()[field].offer(options, trouble)

        if self._jobs:
            self._jobs.run(look, offer, partial(offer, ()))

    def _picked(self) -> None:
        self._typed[self._shown] = self.form.values()
        self._draw()
        self.edited.emit()

    def _draw(self) -> None:
        self._shown = name = self.box.currentData()
        schema = {}
        if not (about := self._registry.error(name)):
            plugin = self._registry.load(name)
            about = tr((plugin.__doc__ or "").strip().partition("\n")[0])
            schema = plugin.settings_model.model_json_schema()
        self._about.setText(about)
        old, self.form = self.form, SchemaForm(schema, self._typed.get(name, {}))
        self.form.edited.connect(self.edited)
        for field, editor in self.form.suggesting().items():
            editor.wanted.connect(partial(self._look_up, field))
            self.form.file_chosen.connect(editor.wanted)
            spec = schema["properties"][field]
            if spec.get("expert") or spec.get("on_request"):  # nothing is contacted unasked
                editor.look_button.setText(tr("Search"))
            else:
                self._look_up(field)
        if layout := self._slot.layout():
            layout.replaceWidget(old, self.form)
        old.hide()
        old.deleteLater()
        self.settings.setVisible(bool(schema.get("properties")))
