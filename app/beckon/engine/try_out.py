"""Lets the patient try a fresh calibration: the screen shows what is detected, and nothing acts."""

from dataclasses import replace

from beckon.boards.board import Board
from beckon.boards.frames import Dot, Frame, Phase, Scene, Sound
from beckon.decoding.evidence import Evidence, Gaze, Gesture, MentalState, kind_name
from beckon.engine.events import Event, Recentre, Show
from beckon.engine.task import Task
from beckon_resources import for_patient, tr

SHOWN_S = 0.8
CENTRING_S = 2.5


class TryOutTask(Task):
    @for_patient()
    def __init__(self, board: Board, gaze: bool) -> None:
        self.board, self._gaze = board, gaze
        self._waiting = Frame(Phase.ACT, text=tr("Try it. Nothing will be switched."), face="open")
        self._centred_at: float | None = None
        self._following = False

    def proceed(self) -> list[Event]:
        self._centred_at, self._following = None, False
        centre = Frame(Phase.ACT, text=tr("Look at the dot"), dot=Dot())
        return self._show(centre if self._gaze else self._waiting)

    def tick(self, now: float) -> list[Event]:
        self._centred_at = now + CENTRING_S if self._centred_at is None else self._centred_at
        if not self._gaze or self._following or now < self._centred_at:
            return []
        self._following = True
        return [Recentre()]

    def weigh(self, evidence: Evidence) -> list[Event]:
        match evidence:
            case Gesture(kind=kind) if kind != "jaw_release":
                face = "blink" if kind.endswith("blink") else kind
                made = Frame(Phase.ACT, SHOWN_S, text=kind_name(kind), face=face, sound=Sound.CUE)
                return self._show(made, self._waiting)
            case MentalState(kind=kind):
                return self._show(replace(self._waiting, text=kind_name(kind)))
            case Gaze(angle_deg=angle) if self._following:
                # A dot that followed the gaze would be chased, so the side is named instead.
                side = tr("Left") if angle < -2 else tr("Right") if angle > 2 else tr("Centre")
                words = tr("Look left or right: {side}, {angle:.0f}°").format(
                    side=side, angle=abs(angle)
                )
                return self._show(Frame(Phase.ACT, text=words, dot=Dot()))
        return []

    def _show(self, *frames: Frame) -> list[Event]:
        return [Show(tuple(Scene(self.board, frame) for frame in frames))]
