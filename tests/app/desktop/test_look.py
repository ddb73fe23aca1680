"""The board as it is really drawn, in every look."""

import base64
import itertools
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QBuffer, QRectF
from PySide6.QtGui import QColor, QImage

import beckon_resources
from beckon.api import Appliance, Frame, Phase, Scene
from beckon.boards.board import ANY, MAX_LABEL, VIRTUAL_HOME
from beckon.boards.flash_safety import cell_cm, lit_cm2
from beckon.boards.shipped import common_board, load_boards
from beckon.boards.viewing import Viewing
from beckon.desktop.patient.faces import faces_of
from beckon.engine.home import own_boards
from beckon.records.profile import Contrast, KeyColours, Look, TextSize
from beckon.registry import PARADIGMS
from beckon.signals.stream import Source
from beckon_resources.flash_area import least_pitch
from beckon_widgets import key_grid
from beckon_widgets.board_style import BoardStyle, load_theme
from beckon_widgets.key_grid import KeyGrid, Picture
from beckon_widgets.wrapping import shortened
from board_sheets import LONG, phrases_board, shipped_boards, speller_offering
from clinician import click, pick, wait_until

HOME = load_boards("everyday").home
NEWS = ("Ana: I will be home at six, and <b>Tom</b> is coming too.\n" * 4)[:200]
LINEAR = np.array(
    [(v / 12.92 if v <= 0.04045 else ((v + 0.055) / 1.055) ** 2.4) for v in np.arange(256) / 255]
)
WEIGHTS = np.array([0.2126, 0.7152, 0.0722])


@pytest.fixture
def grid(qtbot):
    qtbot.addWidget(widget := KeyGrid())
    widget.resize(1024, 576)
    return widget


def put(grid, board, look=None, **picture):
    grid.set_look(look or grid.look)
    grid.set_keys(board.rows, board.columns, faces_of(board), board.split)
    grid.present(Picture(**picture), at_once=False)


def pixels(grid, **changes):
    """(height, width), each 0xAARRGGBB."""
    grid.present(replace(grid.picture, **changes), at_once=False)
    image = grid.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    return np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), -1).copy()


def light(colours):
    """Linear red, green and blue, along a new last axis."""
    return LINEAR[(np.asarray(colours)[..., None] >> np.array([16, 8, 0])) & 255]


def contrast(one, other):
    a, b = (light(each) @ WEIGHTS + 0.05 for each in (one, other))
    return np.maximum(a / b, b / a)


def within(image, area):
    box = area.toAlignedRect()
    return image[box.top() : box.bottom() + 1, box.left() : box.right() + 1]


def solid_board(rows, columns):
    """The most ink that a user can ask for: a red picture, and labels of solid blocks."""
    image, buffer = QImage(8, 8, QImage.Format.Format_RGB32), QBuffer()
    image.fill(QColor("red"))
    image.save(buffer, "PNG")
    picture = base64.b64encode(buffer.data().data()).decode()
    board = phrases_board(["█" * MAX_LABEL, "███ " * 6, "█", "██████"], rows, columns)
    pictured = [key.changed(picture=picture) for key in board.keys[:2]]
    return board.changed(keys=[*pictured, *(key.changed(icon="") for key in board.keys[2:])])


def two_panes():
    return PARADIGMS.create("two-pane", {}).arrange(HOME, common_board("phrases"))


@pytest.mark.parametrize("size", TextSize)
def test_no_key_lights_more_than_the_flash_guard_assumes(grid, size):
    boards = [speller_offering("tea", LONG["en"][0]), phrases_board(LONG["es"]), two_panes()]
    boards += [solid_board(*shape) for shape in ((2, 3), (6, 1), (1, 6), (12, 12))]
    viewing = Viewing(50, *pixels(grid).shape[::-1])  # a pixel to a centimetre
    for board, theme in [
        *itertools.product([HOME], Contrast),
        *zip(boards, itertools.cycle(Contrast)),
    ]:
        put(grid, board, BoardStyle(size, theme), dim=True)
        dim, items = pixels(grid), tuple(range(len(board.keys)))
        changed = (pixels(grid, lit=items) != dim) | (pixels(grid, lit=(), dim=False) != dim)
        areas = [within(changed, grid.tile(item)).sum() for item in items]
        assert sum(areas) == changed.sum()
        assert 0 < min(areas) <= max(areas) <= lit_cm2(board, viewing)


@pytest.mark.parametrize(("screen", "asleep"), [((1366, 768), False), ((800, 1280), True)])
def test_keys_are_no_closer_than_the_flash_guard_assumes(grid, screen, asleep):
    grid.resize(*screen)
    for board in (HOME, common_board("speller"), two_panes()):
        put(grid, board, BoardStyle("largest"), heading="?", asleep=asleep)
        across, down = least_pitch(*cell_cm(board, Viewing(50, *screen)))
        assert grid.tile(1).x() - grid.tile(0).x() >= across
        assert grid.tile(board.cells().index((1, 0))).y() - grid.tile(0).y() >= down


@pytest.mark.parametrize("theme", Contrast)
def test_a_flash_is_plain_to_see_and_nothing_is_saturated_red(grid, theme):
    for board in (HOME, speller_offering("tea", "water", "the", "please"), solid_board(2, 3)):
        put(grid, board, BoardStyle(theme=theme), dim=True)
        dim, lit = pixels(grid), pixels(grid, lit=tuple(range(len(board.keys))))
        for item in range(len(board.keys)):
            before, after = (within(each, grid.tile(item)) for each in (dim, lit))
            changed = before != after
            assert np.percentile(contrast(before[changed], after[changed]), 75) >= 3
        colours = light(np.unique([dim, lit]))
        colours = colours[colours[:, 0] > 0.01]  # rounding gives near black any hue
        assert (colours[:, 0] <= 0.75 * colours.sum(axis=1)).all()


@pytest.mark.parametrize("name", Contrast)
def test_words_have_contrast_on_every_tile_even_between_flashes(name):
    theme = load_theme(name)
    for ground in (theme.tile, theme.sos_tile, *theme.tints.values()):
        for ink in (theme.ink, theme.dim_label, theme.quiet, theme.active, theme.cue, theme.chosen):
            assert contrast(QColor(ink).rgb(), QColor(ground).rgb()) >= 4.4, (ink, ground)


@pytest.mark.parametrize("theme", Contrast)
def test_sos_differs_in_shape_from_a_key_with_the_same_symbol_and_label(grid, theme):
    sos = own_boards.sos_key()
    board = HOME.changed(keys=[sos, sos.changed(action=HOME.keys[0].action)])
    for colours, asleep in itertools.product(KeyColours, (False, True)):
        put(grid, board, BoardStyle("usual", theme, colours), dim=True, asleep=asleep)
        image = pixels(grid)

        def light_and_dark_edges(item, image=image):
            tile = grid.tile(item)
            line = within(image, QRectF(tile.right() - 8, tile.y() + 8, 0.1, tile.height() - 16))
            return np.count_nonzero(np.diff(contrast(line[:, 0], line[0, 0]) > 1.25))

        assert light_and_dark_edges(0) >= 6 > 2 >= light_and_dark_edges(1)


@pytest.mark.parametrize("language", LONG)
def test_labels_are_whole_and_even_and_never_shrink_with_a_larger_size(grid, language):
    grid.resize(1366, 768)
    with beckon_resources.in_language(language):
        boards = [*shipped_boards(), phrases_board(LONG[language])]
    for board in boards:
        sizes = []
        for size in TextSize:
            put(grid, board, BoardStyle(size))
            layouts = [grid.key_layout(item) for item in range(len(board.keys))]
            for key, layout in zip(board.keys, layouts, strict=True):
                assert layout.label.words == key.label
                assert layout.label.fits(layout.label_area.width(), layout.label_area.height())
            [px] = {
                each.label.px
                for each, face in zip(layouts, grid.faces, strict=True)
                if face.pictured
            }
            sizes.append(px)
        assert 16 <= sizes[0] <= sizes[1] <= sizes[2], board.id


def test_a_label_too_long_to_share_a_size_shrinks_alone_and_stays_whole(grid):
    put(grid, phrases_board(["Tea", "x" * MAX_LABEL], 6, 6))
    tea, long = grid.key_layout(0), grid.key_layout(1)
    assert long.label.px < 12 <= tea.label.px
    assert long.label.fits(long.label_area.width(), long.label_area.height(), whole_words=False)


def test_a_suggestion_is_the_large_thing_and_changes_no_other_key(grid):
    put(grid, speller_offering("water", "tea"))
    word, speak, before = grid.key_layout(0), grid.key_layout(4), pixels(grid)
    assert (word.symbol, word.label.px > 1.5 * speak.label.px) == (None, True)
    put(grid, speller_offering("water", LONG["en"][0]))
    changed = pixels(grid) != before
    assert within(changed, grid.tile(1)).sum() == changed.sum() > 0


def test_spelt_text_keeps_its_end_and_fills_its_room(qapp):
    text = shortened(f"{'some words ' * 40}the end_", 1300, 73, 40, 2, True, True)
    assert (text.words[0], text.words[-8:]) == ("…", "the end_")
    assert len(text.words) > 100
    assert text.fits(1300, 73)


@pytest.mark.parametrize("state", [{}, {"asleep": True}, {"asleep": True, "blank": True}])
def test_news_covers_and_moves_nothing_and_is_still_during_a_flash(grid, state):
    grid.set_top_line("SIMULATED", "SOS: calling Ana", "Carer")
    put(grid, HOME, dim=True, heading="Unlock the door?", message="Look at Yes", **state)
    without, shown = pixels(grid), pixels(grid, news=NEWS)
    rows = (without != shown).any(axis=1)
    assert rows.any()
    assert len(np.unique(without[rows])) == 1
    assert (pixels(grid, lit=(0, 1), dim=False)[rows] == shown[rows]).all()


def test_the_caption_stays_only_while_there_is_no_message(grid):
    put(grid, HOME)
    assert (pixels(grid) != pixels(grid, caption="Lamp: On")).any()
    assert (pixels(grid, message="Look") == pixels(grid, caption="")).all()


def test_a_flash_lays_nothing_out(grid, monkeypatch):
    put(grid, HOME, dim=True)
    before = pixels(grid)
    monkeypatch.setattr(key_grid, "lay_out", None)
    assert (pixels(grid, lit=(2,)) != before).any()


def test_a_live_patient_is_not_told_the_virtual_homes_state():
    def states(board, phone, live):
        appliances = {
            (VIRTUAL_HOME, "door"): Appliance("door", "lock", "Unlocked", True),
            (ANY, "phone"): Appliance(f"{phone} phone", "phone", "Ready", False),
        }
        faces = faces_of(board, appliances, live)
        return {key.id: (f.state, f.active) for key, f in zip(board.keys, faces, strict=True)}

    practice, pad = ("Practice only", False), common_board("dial-pad")
    assert states(HOME, "sip", live=True)["door"] == practice
    assert states(HOME, "sip", live=False)["door"] == ("Unlocked", True)
    assert states(pad, VIRTUAL_HOME, live=True)["call"] == practice
    assert states(pad, "sip", live=True)["call"] == ("", False)


def test_the_look_follows_sight_until_it_is_set_and_every_view_has_it(newcomer):
    page, window = newcomer.page("patients"), newcomer.patient_window
    pick(page.form.sight, "reduced")
    page.tabs.setCurrentWidget(page.look)
    assert page.look.preview.look == BoardStyle("large", "white-on-black", "stripes")
    assert page.look.text_size.currentText() == "By sight: Large"
    pick(page.look.theme, "yellow-on-black")
    wanted = BoardStyle("large", "yellow-on-black", "stripes")
    assert (page.look.preview.look, window.look) == (wanted, BoardStyle())
    click(page.save_button)
    store = newcomer.workspace.store
    wait_until(lambda: store.patients()[0].profile.look == Look(theme="yellow-on-black"))
    editor, monitor = newcomer.page("boards").editor, newcomer.window.pages["home"].monitor
    assert window.look == editor.canvas.look == monitor.board.look == wanted
    assert newcomer.connection.last_source == Source.LIVE
    window.show_scene(Scene(HOME, Frame(Phase.PREVIEW)))
    assert window.faces[0].state == "Practice only"
    newcomer.add_patient("Another")
    assert window.look == BoardStyle()
