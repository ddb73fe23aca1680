"""The contract tests that Beckon's own plugins pass, for the authors of others.

Each takes a plugin that is ready to use, and raises `AssertionError` with the rule that it breaks.
"""

import math
import tempfile
import time
from collections import deque
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from beckon.api import (
    Action,
    Appliance,
    Decoder,
    Device,
    Evidence,
    Flash,
    FlashScore,
    Method,
    News,
    Output,
    Paradigm,
    Recording,
    Shown,
    Status,
    Stopping,
    Tick,
    Training,
)
from beckon.boards.flash_safety import check_schedule
from beckon.boards.frames import Scene
from beckon.boards.shipped import load_boards
from beckon.boards.viewing import Viewing
from beckon.contracts.plugin import Plugin
from beckon.engine.home import own_boards
from beckon.kinds import calibration_kinds
from beckon.records.profile import Control
from beckon.records.store import Store
from beckon.registry import DEVICES
from beckon.session import demo
from beckon.session.calibrations import training_from

__all__ = ["check_device", "check_method", "check_output", "check_paradigm", "simulated_training"]

LONGEST_TRIAL_S = 600.0
PATIENCE_S = 30.0


def _require(rule: str, kept: object) -> None:
    if not kept:
        raise AssertionError(rule)


def _check_plugin(plugin: Plugin[Any]) -> None:
    _require("It needs a title and a docstring.", plugin.title and type(plugin).__doc__)
    stored = plugin.settings.model_dump_json()
    _require(
        "Its settings must survive JSON.", plugin.settings_model.parse(stored) == plugin.settings
    )


def check_device(device: Device[Any]) -> None:
    """Opens it twice, and reads in real time until samples come."""
    _check_plugin(device)
    streams = []
    for _ in range(2):
        with closing(device):
            streams.append(stream := device.open())
            names = [name.casefold() for name in stream.names]
            _require("Its inputs need names of their own.", names and len(set(names)) == len(names))
            _require(
                "Its rate and range must be positive.", min(stream.rate_hz, stream.range_uv) > 0
            )
            ends, count = time.monotonic() + PATIENCE_S, 0
            while count < 0.1 * stream.rate_hz:
                _require("It must deliver samples.", time.monotonic() < ends)
                data = device.read(time.monotonic()).data
                _require(
                    "A packet is (inputs, samples).", data.ndim == 2 and len(data) == len(names)
                )
                _require("A lost sample is NaN, never infinite.", not np.isinf(data).any())
                count += data.shape[1]
                time.sleep(0.02)
    _require("It must come back with the same inputs.", streams[0] == streams[1])


def check_paradigm(paradigm: Paradigm[Any]) -> None:
    """Runs a trial on each shape of board, for a patient who does nothing."""
    _check_plugin(paradigm)
    _require(
        "It needs a calibration that Beckon lacks.", set(paradigm.needs) <= set(calibration_kinds())
    )
    boards = load_boards("everyday")
    for current in (boards.home, boards.board("speller"), own_boards.question_board()):
        board, rng = paradigm.arrange(boards.home, current), np.random.default_rng(0)
        trial = paradigm.begin(board, Stopping(), rng)
        check_schedule((Scene(board, frame) for frame in trial.frames), Viewing())
        waiting, now, belief = deque(trial.frames), 0.0, None
        while not (belief and belief.final):
            _require("A trial must end by itself.", now < LONGEST_TRIAL_S)
            news: list[News] = []
            frame = waiting.popleft() if waiting else None
            if frame:
                _require(
                    "It lit a key that is not there.", set(frame.lit) <= set(range(len(board.keys)))
                )
                news.append(Shown(now, frame))
            if frame and frame.lit and "p300" in paradigm.needs:
                news.append(FlashScore(Flash(now, frame.seconds, frame.lit), now))
            now += frame.seconds if frame and math.isfinite(frame.seconds) else 0.1
            for each in (*news, Tick(now)):
                if belief := trial.weigh(each):
                    waiting = deque(belief.frames) or waiting
                    waiting += belief.more
                    if belief.final:
                        break
        _require("No evidence must select no key.", belief.item is None)


def simulated_training(kind: str = "p300", seed: int = 1) -> Training:
    """The simulated patient's calibration of a kind that a paradigm `needs`, such as `blink`."""
    control = Control(calibration=demo.SHORT_PLAN)
    device = DEVICES.create(demo.SIMULATOR.name, {"seed": seed, "face": kind != "p300"})
    with tempfile.TemporaryDirectory() as scratch:
        store = Store(Path(scratch))
        session_id = demo.record(store, demo.demo_patient(store, control), kind, device, seed)
        return training_from(store, kind, control, [session_id])


def check_method(method: Method[Any], training: Training) -> None:
    """Fits it, and decodes the first minute of the first recording in two sizes of chunk."""
    _check_plugin(method)
    fitted = method.fit(training)
    arrays = fitted.arrays.values()
    _require(
        "Only arrays of numbers are stored.",
        all(np.asarray(a).dtype.kind in "fiub" for a in arrays),
    )
    _require(
        "Each recording needs held-out evidence.", len(fitted.held_out) == len(training.recordings)
    )
    small, large = (
        _decode(method.decoder(training.stream, fitted.arrays), training.recordings[0], size)
        for size in (25, 250)
    )
    _require("It found nothing in its own calibration.", small)
    same = [(type(a), round(a.time, 6)) for a in small] == [
        (type(b), round(b.time, 6)) for b in large
    ]
    scores = [[e.score for e in found if isinstance(e, FlashScore)] for found in (small, large)]
    _require("Chunk size must change no result.", same and np.allclose(scores[0], scores[1]))


def _decode(decoder: Decoder, recording: Recording, size: int) -> Sequence[Evidence]:
    found: list[Evidence] = []
    flashes, rate_hz = deque(recording.flashes), recording.stream.rate_hz
    for chunk in recording.chunks(size):
        if chunk.start >= 250 * math.ceil(60 * rate_hz / 250):
            break
        shown = []
        while flashes and flashes[0].onset < chunk.end / rate_hz:
            shown.append(flashes.popleft().blind())
        found += decoder.feed(chunk, shown)
    return found


def check_output(output: Output[Any]) -> None:
    """Opens it twice and asks for an appliance that does not exist. It switches nothing."""
    _check_plugin(output)
    for _ in range(2):
        with closing(output):
            output.open()
            output.test()
            ids = [each.id for each in output.appliances()]
            _require("Its appliances need ids of their own.", len(set(ids)) == len(ids))
            for appliance in output.appliances():
                _check_offers(appliance)
            action = Action(target="no-such-appliance", command="on")
            _require("It must bound its wait.", 0 < output.patience_s(action) < math.inf)
            _require(
                "What cannot be done must fail.", output.perform(action).status == Status.FAILED
            )


def _check_offers(appliance: Appliance) -> None:
    offers = appliance.offers
    _require(
        "Its offers must differ in command or argument.",
        len({(each.command, each.argument) for each in offers}) == len(offers),
    )
    _require("An offer needs a command.", all(each.command for each in offers))
    _require(
        "Only one of its offers may go without a title.",
        sum(not each.title for each in offers) <= 1,
    )
    _require(
        "An offer that asks for its argument has none, and cannot be an everyday one.",
        not any(each.asks and (each.argument or each.everyday) for each in offers),
    )
    _require(
        "A sensor offers nothing, and opens no door.",
        appliance.kind != "sensor" or not (offers or appliance.opens_door),
    )
