"""Boards: the patient's keys."""

from beckon.desktop.pages.page import Page


class BoardsPage(Page):
    title = "Boards"
    symbol = "view-grid-plus"
