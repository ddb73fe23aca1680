"""Cued blinks, winks, clenches and mental states, and the movements that must not count."""

from dataclasses import replace

import numpy as np

from beckon.boards.board import Board
from beckon.boards.frames import Frame, Phase, Sound
from beckon.kinds.kind import CalibrationKind, CueBlock, Cueing
from beckon.signals.recording import Span
from beckon_resources import tr

CUES_A_CLASS = 8
CLOSURE_CUES = 12
BLINK_CUES = 14


def _words(kind: str) -> str:
    return {
        "blink": tr("Blink once"),
        "wink_left": tr("Wink your left eye"),
        "wink_right": tr("Wink your right eye"),
        "jaw_clench": tr("Clench your teeth, and hold"),
        "long_blink": tr("Shut your eyes, until the second sound"),
        "natural": tr("Just watch, and blink as you usually do"),
        "rest": tr("Keep still"),
        "talk": tr("Talk, or move your lips, if you can"),
        "eyebrows": tr("Raise your eyebrows a few times, if you can"),
        "head": tr("Turn your head a little, if you can"),
        "chew": tr("Chew or swallow gently, if you can"),
        "relaxed": tr("Relax, with your eyes open. Breathe slowly."),
        "concentrating": tr("Concentrate: count down from 500 in sevens"),
        "neutral": tr("Think of nothing in particular"),
    }[kind]


def stretch(activity: str, seconds: float, label: str) -> CueBlock:
    """Time to read, and then the labelled stretch."""
    reading = Frame(Phase.ACT, 2.5, text=_words(activity), face="open", sound=Sound.CUE)
    doing = replace(reading, seconds=seconds, sound=None, asks=(activity,))
    return CueBlock([reading, doing], {1: Span(0, seconds, label)})


def _gesture(kind: str, rng: np.random.Generator, label: str = "") -> CueBlock:
    """A drawn face makes the gesture, and the patient copies it."""
    held_s, after_s = (1.5, 1.5) if kind == "jaw_clench" else (0.5, 1.5)
    words = tr("With the face: {gesture}").format(gesture=_words(kind).lower())
    ready = Frame(Phase.ACT, float(rng.uniform(1.2, 1.8)), text=words, face="open")
    making = replace(ready, seconds=held_s, face=kind, sound=Sound.CUE, asks=(kind,))
    span = Span(0, held_s + after_s, label or kind)
    return CueBlock([ready, making, replace(ready, seconds=after_s)], {1: span})


def _flashed_blink(board: Board, rng: np.random.Generator) -> CueBlock:
    """A key flashes as it will in use, so that the reaction time measured is the right one."""
    item = int(rng.integers(len(board.keys)))
    words = tr("Blink as soon as {key} lights").format(key=board.keys[item].label)
    cue = Frame(Phase.CUE, float(rng.uniform(1.2, 2.0)), marked=item, text=words)
    flash = Frame(Phase.DARK, 0.1, lit=(item,), text=words, asks=("blink",))
    return CueBlock([cue, flash, Frame(Phase.DARK, 1.3, text=words)], {1: Span(0, 1.3, "blink")})


def _distractions(seconds: float) -> list[CueBlock]:
    return [
        stretch(each, seconds, "neutral") for each in ("rest", "talk", "eyebrows", "head", "chew")
    ]


def _shuffled(blocks: list[CueBlock], rng: np.random.Generator) -> list[CueBlock]:
    return [blocks[index] for index in rng.permutation(len(blocks))]


def _blink_plan(cueing: Cueing) -> list[CueBlock]:
    cued = [_flashed_blink(cueing.board, cueing.rng) for _ in range(BLINK_CUES)]
    half = BLINK_CUES // 2
    return [*cued[:half], stretch("natural", 30, "natural"), *_distractions(6), *cued[half:]]


def _wink_plan(cueing: Cueing) -> list[CueBlock]:
    classes = (("wink_left", ""), ("wink_right", ""), ("blink", "neutral"))
    cued = [_gesture(kind, cueing.rng, label) for kind, label in classes * CUES_A_CLASS]
    return [*_shuffled(cued, cueing.rng), *_distractions(4)]


def _jaw_plan(cueing: Cueing) -> list[CueBlock]:
    cued = [_gesture("jaw_clench", cueing.rng) for _ in range(CUES_A_CLASS)]
    blinks = [_gesture("blink", cueing.rng, "neutral") for _ in range(3)]
    return _shuffled([*cued, *blinks, *_distractions(6)], cueing.rng)


def _closure_plan(cueing: Cueing) -> list[CueBlock]:
    def closure() -> CueBlock:
        ready, making, after = _gesture("long_blink", cueing.rng).frames
        frames = [
            ready,
            replace(making, seconds=1.5, face="blink"),
            replace(after, sound=Sound.CUE),
        ]
        return CueBlock(frames, {1: Span(0, 3.0, "long_blink")})

    cued = [closure() for _ in range(CLOSURE_CUES)]
    cued += [_gesture("blink", cueing.rng) for _ in range(CUES_A_CLASS)]
    return [*_shuffled(cued, cueing.rng), stretch("natural", 30, "natural"), *_distractions(4)]


def _screening_plan(cueing: Cueing) -> list[CueBlock]:
    cued = [
        _gesture(kind, cueing.rng)
        for kind in ("blink", "wink_left", "wink_right", "jaw_clench") * CUES_A_CLASS
    ]
    return [*_shuffled(cued, cueing.rng), stretch("natural", 15, "natural"), *_distractions(3)]


def _script(*lines: str) -> list[str]:
    more = tr(
        "It also asks you to talk, lift your brows, turn your head and chew. Do what you can."
    )
    return [*lines, more]


SCREENING = CalibrationKind(
    "screening",
    lambda: tr("Screening"),
    _screening_plan,
    lambda _: _script(
        tr("Copy the face, as in a mirror: a blink, a left or right wink, or a clench."),
        tr("If you cannot do one of them, just wait. That is what we want to find out."),
    ),
)
BLINK = CalibrationKind(
    "blink",
    lambda: tr("Blinks"),
    _blink_plan,
    lambda _: _script(
        tr("One key gets a blue frame. Blink once, as soon as it lights up."),
        tr("For half a minute, just watch, and blink as you usually do."),
    ),
)
WINK = CalibrationKind(
    "wink",
    lambda: tr("Winks"),
    _wink_plan,
    lambda _: _script(
        tr("Copy the face, as in a mirror: a left wink, a right wink or a blink."),
        tr("Keep the other eye open if you can."),
    ),
)
CLOSURE = CalibrationKind(
    "closure",
    lambda: tr("Eyes held shut"),
    _closure_plan,
    lambda _: _script(
        tr("When asked to, shut your eyes at the sound, and open them at the next."),
        tr("When the face on the screen blinks, blink."),
    ),
)
JAW = CalibrationKind(
    "jaw",
    lambda: tr("Jaw clenches"),
    _jaw_plan,
    lambda _: _script(
        tr("When the face bares its teeth, clench yours, and hold until it lets go."),
        tr("When it blinks, blink."),
    ),
)
