"""Boards: the patient's keys."""

from functools import partial
from pathlib import Path

from PySide6.QtGui import QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QFileDialog, QMenu, QStackedWidget

from beckon.boards.board import BoardSet
from beckon.boards.draft import Draft
from beckon.boards.obf.exporting import export_board, export_set
from beckon.boards.obf.importing import ImportedBoards, beside, import_boards
from beckon.boards.routes import problems
from beckon.boards.shipped import load_boards
from beckon.desktop.editor.board_editor import BoardEditor
from beckon.desktop.editor.import_review import ImportReview
from beckon.desktop.editor.pictures import to_picture
from beckon.desktop.pages.page import Page
from beckon.desktop.workspace import Workspace
from beckon.files import write_whole
from beckon_resources import for_patient, tr
from beckon_widgets.parts import button, holder, row
from beckon_widgets.status import Banner
from beckon_widgets.theme import Level

PROBLEMS_SHOWN = 3


class BoardsPage(Page):
    title = "Boards"
    symbol = "view-grid-plus"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._drafts: dict[int, Draft] = {}  # by patient, so that a change of patient loses nothing
        self._offered: BoardSet | None = None
        self.status = Banner()
        self.editor = BoardEditor(workspace, Draft(load_boards("home")), self.status)
        self.review = ImportReview(
            partial(self._take, add=True), partial(self._take, add=False), self._close_review
        )
        self._stack = QStackedWidget()
        self._stack.addWidget(self.editor)
        self._stack.addWidget(self.review)
        self.undo_button = button(tr("Undo"), self._undo, symbol="undo")
        self.redo_button = button(tr("Redo"), self._redo, symbol="redo")
        self.discard_button = button(tr("Discard changes"), self._discard)
        self.save_button = button(tr("Save"), self.may_leave, "primary")
        self.menu, more = QMenu(self), button(tr("Import and export"), lambda: None)
        self.menu.addAction(tr("Import an .obf or .obz file…"), self._import)
        self.menu.addAction(tr("Export this board as .obf…"), partial(self._export, "obf"))
        self.menu.addAction(tr("Export all boards as .obz…"), partial(self._export, "obz"))
        self.menu.addAction(tr("Go back to the boards that came with Beckon"), self._use_shipped)
        more.setMenu(self.menu)
        tools = (self.undo_button, self.redo_button, more, self.discard_button, self.save_button)
        self._tools = holder(row(*tools, spacing=8))
        self.set_content(self._stack, self._tools)
        QShortcut(QKeySequence.StandardKey.Undo, self.editor, self._undo)
        QShortcut(QKeySequence.StandardKey.Redo, self.editor, self._redo)
        self.editor.changed.connect(self._show_status)
        workspace.patient_chosen.connect(self._close_review)
        workspace.patients_changed.connect(self._forget_deleted)

    @property
    def draft(self) -> Draft:
        return self.editor.draft

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.editor.reload()  # the contacts and appliances may have changed

    def refresh(self) -> None:
        if not (patient := self.workspace.patient):
            return
        saved = patient.profile.home.boards or self._shipped()
        draft = self._drafts.get(patient.id)
        if not draft:
            draft = self._drafts[patient.id] = Draft(saved)
            work = partial(self.workspace.store.earlier_boards, patient.id)
            self.workspace.disk.run(work, partial(self._remember, draft, self._shipped()))
        made_elsewhere = draft.saved != saved and not draft.edited
        if made_elsewhere:
            draft.replace(saved)
        draft.saved = saved
        if made_elsewhere or draft is not self.draft:
            self.editor.draft, self.editor.board_id = draft, draft.boards.home.id
            self.editor.reload()
        self.editor.preview()
        self._show_status()

    def may_leave(self) -> bool:
        patient = self.workspace.patient
        draft = self._drafts.get(patient.id) if patient else None
        if not (draft and draft.edited):
            return True
        if found := problems(draft.boards):
            words = tr("The boards are not saved. {problem} Mend that, or discard the changes.")
            self.workspace.complain(words.format(problem=found[0]))
            return False
        draft.saved = draft.boards
        self.workspace.change_home(boards=None if draft.saved == self._shipped() else draft.saved)
        self.workspace.noticed.emit(Level.GOOD, tr("The boards are saved.") + self._session_note())
        self._show_status()
        return True

    def _remember(self, draft: Draft, shipped: BoardSet, earlier: list[BoardSet | None]) -> None:
        draft.remember([each or shipped for each in earlier])
        self._show_status()

    @for_patient()
    def _shipped(self) -> BoardSet:
        patient = self.workspace.patient
        return load_boards(patient.profile.control.board) if patient else self.draft.saved

    def _session_note(self) -> str:
        words = tr("The running session keeps its boards until it is started again.")
        return f" {words}" if self.connection.session else ""

    def _show_status(self) -> None:
        draft, found = self.draft, problems(self.draft.boards)
        self.undo_button.setEnabled(bool(draft.past))
        self.redo_button.setEnabled(bool(draft.future))
        self.discard_button.setEnabled(draft.edited)
        self.save_button.setEnabled(draft.edited)
        if found:
            headline = tr("To mend before saving: {count}").format(count=len(found))
            self.status.show_message(Level.BAD, "\n".join(found[:PROBLEMS_SHOWN]), headline)
        else:
            words = tr("Every board leads home, and SOS is within two selections.")
            self.status.show_message(Level.GOOD, words + self._session_note())

    def _forget_deleted(self) -> None:
        self._drafts = {n: each for n, each in self._drafts.items() if n in self.workspace.patients}

    def _undo(self) -> None:
        self.editor.attempt(self.draft.undo)

    def _redo(self) -> None:
        self.editor.attempt(self.draft.redo)

    def _discard(self) -> None:
        self.editor.attempt(lambda: self.draft.replace(self.draft.saved))

    def _use_shipped(self) -> None:
        self.editor.attempt(lambda: self.draft.replace(self._shipped()))

    def _import(self) -> None:
        kinds, draft = "Open Board Format (*.obf *.obz)", self.draft
        path, _ = QFileDialog.getOpenFileName(self, tr("Import boards"), "", kinds)

        def offer(imported: ImportedBoards) -> None:
            if draft is self.draft:
                self._offered = imported.boards
                self.review.show_import(imported)
                self._stack.setCurrentWidget(self.review)
                self._tools.hide()

        if path:
            work = partial(import_boards, Path(path), to_picture)
            self.workspace.searches.run(work, offer, self.workspace.complain)

    def _take(self, add: bool) -> None:
        if offered := self._offered:
            draft = self.draft
            self._close_review()
            self.editor.attempt(
                lambda: draft.replace(beside(draft.boards, offered) if add else offered)
            )

    def _close_review(self) -> None:
        self._offered = None
        self._stack.setCurrentWidget(self.editor)
        self._tools.show()

    def _export(self, suffix: str) -> None:
        kinds = f"Open Board Format (*.{suffix})"
        path, _ = QFileDialog.getSaveFileName(self, tr("Export boards"), f"boards.{suffix}", kinds)
        boards, board_id = self.draft.boards, self.editor.board_id

        def write() -> None:
            content = export_set(boards) if suffix == "obz" else export_board(boards, board_id)
            write_whole(Path(path), content)

        if path:
            words = tr("Exported to {path}.").format(path=path)
            self.workspace.disk.run(write, lambda _: self.workspace.noticed.emit(Level.GOOD, words))
