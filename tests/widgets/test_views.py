from enum import StrEnum

import numpy as np
import pytest
from pydantic import Field
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QImage, QWheelEvent

from beckon.api import Settings
from beckon_widgets.floor_plan import FloorPlan
from beckon_widgets.key_grid import KeyGrid, Picture
from beckon_widgets.key_layout import KeyFace
from beckon_widgets.schema_form import SchemaForm
from beckon_widgets.scope import Scope, trace_colour


@pytest.fixture
def shown(qtbot):
    def show(widget):
        qtbot.addWidget(widget)
        widget.resize(900, 600)
        with qtbot.waitExposed(widget):
            widget.show()
        return widget

    return show


def pixels(widget):
    """(height, width, 3), red first."""
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    return (
        np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(int)
    )


def test_the_scope_really_draws_its_curves_and_keeps_a_spike(shown):
    scope, data = shown(Scope()), np.zeros((1, 5000))
    data[0, 2501] = 40
    scope.set_channels(["Cz"])
    scope.draw(data, 10, 100)
    ink = (pixels(scope) == QColor(trace_colour(0)).getRgb()[:3]).all(axis=-1)
    assert ink.any(axis=0).sum() > 600
    assert ink.any(axis=1).sum() > 150


@pytest.mark.parametrize(
    "name",
    ["living-light", "bedroom-light", "tv", "blinds", "door", "heating", "help", "garden-3"],
)
def test_each_appliance_visibly_changes_the_floor_plan(shown, name):
    plan = shown(FloorPlan())
    plan.set_states({name: ("", False)})
    before = pixels(plan)
    plan.set_states({name: ("", True)})
    assert (pixels(plan) != before).any(axis=-1).sum() > 500


def test_a_flash_lights_a_small_part_of_its_own_key_alone(shown):
    grid = shown(KeyGrid())
    grid.set_keys(3, 3, [KeyFace("Lamp", "lightbulb")] * 8 + [KeyFace("Odd", "no-such-icon")])
    grid.present(Picture(dim=True), at_once=True)
    before = pixels(grid)
    grid.present(Picture(dim=True, lit=(4,)), at_once=True)
    rows, columns = np.nonzero((pixels(grid) - before).max(axis=-1) > 100)
    scale, tile = grid.devicePixelRatio(), grid.tile(4)
    assert all(tile.contains(x / scale, y / scale) for x, y in zip(columns, rows, strict=True))
    assert 0.02 < len(rows) / scale**2 / (tile.width() * tile.height()) < 0.2


class Wire(StrEnum):
    USB = "usb"
    RADIO = "radio"


class Everything(Settings):
    port: str = "COM3"
    gain: int = Field(24, ge=1, le=24)
    delay_s: float = 0.125
    bias: bool = True
    wire: Wire = Wire.RADIO
    pins: tuple[int, ...] = (1, 2)
    timeout_s: float | None = Field(None, json_schema_extra={"expert": True})


def test_a_form_gives_back_settings_of_every_type(shown):
    form = shown(SchemaForm(Everything.model_json_schema(), {"gain": 8}))
    assert Everything.parse(form.values()) == Everything(gain=8)
    assert not form.editor("timeout_s").isVisible()
    form.editor("pins").setText("[7]")
    form.editor("timeout_s").setText("2.5")
    assert Everything.parse(form.values()) == Everything(gain=8, pins=(7,), timeout_s=2.5)


@pytest.mark.parametrize("name", ["gain", "wire"])
def test_scrolling_past_a_field_does_not_change_it(shown, qapp, name):
    form = shown(SchemaForm(Everything.model_json_schema(), {"gain": 8}))
    before, place = form.values(), QPointF(5, 5)
    keys = (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase)
    qapp.sendEvent(
        form.editor(name), QWheelEvent(place, place, QPoint(), QPoint(0, 120), *keys, False)
    )
    assert form.values() == before
