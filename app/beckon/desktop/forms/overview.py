"""Where a patient stands, and what is in their way, each with the button that mends it."""

from functools import partial

from PySide6.QtWidgets import QFormLayout, QPushButton, QWidget

from beckon.desktop.words import SEVERITY_LEVELS
from beckon.desktop.workspace import Workspace
from beckon.session.readiness import Finding, Readiness, Severity
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, Part, button, column, holder, label, row
from beckon_widgets.status import StatusLabel


class Overview(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        titles = {
            "way": tr("Way of control"),
            "speed": tr("Speed"),
            "checked": tr("Last checked"),
            "sos": tr("SOS"),
            "drill": tr("Last drill"),
        }
        self.facts = {name: label(wrap=True) for name in titles}
        facts = QFormLayout()
        facts.setHorizontalSpacing(24)
        facts.setVerticalSpacing(8)
        for name, title in titles.items():
            facts.addRow(label(title, "muted"), self.facts[name])
        self.remedies: dict[str, QPushButton] = {}  # by the finding's name
        self._findings: list[Finding] | None = None
        self._list = QWidget()
        self._layout = column(facts, self._list, STRETCH, spacing=16)
        self._layout.setContentsMargins(4, 12, 4, 0)
        self.setLayout(self._layout)

    def show_readiness(self, ready: Readiness) -> None:
        for name, words in {
            "way": ready.way_words(),
            "speed": ready.speed_words(),
            "checked": ready.checked_words(),
            "sos": ready.sos.reach if ready.sos else "",
            "drill": ready.drill_words(),
        }.items():
            self.facts[name].setText(words)
        if ready.findings != self._findings:
            self._findings = ready.findings
            self._list_findings(ready)

    def _list_findings(self, ready: Readiness) -> None:
        headings = {
            Severity.STOPS: tr("Before home mode can start"),
            Severity.NOT_ALONE: tr("Before they are left alone"),
            Severity.ADVICE: tr("Advice"),
        }
        parts: list[Part] = []
        self.remedies = {}
        for severity, heading in headings.items():
            if found := ready.found(severity):
                parts += [label(heading, "heading"), *map(self._row, found)]
        if ready.may_be_left:
            words = tr("Beckon knows of nothing against leaving them alone. You must judge that.")
            parts.insert(0, label(words, wrap=True))
        old, self._list = self._list, holder(column(*parts, spacing=6))
        self._layout.replaceWidget(old, self._list)
        old.hide()
        old.deleteLater()

    def _row(self, finding: Finding) -> Part:
        words = StatusLabel(wrap=True)
        words.show_status(SEVERITY_LEVELS[finding.severity], finding.words)
        remedy = button(finding.remedy, partial(self._workspace.go_to, finding.place))
        remedy.setAccessibleDescription(finding.words)
        remedy.setMinimumWidth(200)
        self.remedies[finding.name] = remedy
        return row((words, 1), remedy)
