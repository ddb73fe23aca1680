"""Which way of control to try first, and why."""

from dataclasses import dataclass

from beckon.decoding.evidence import kind_name
from beckon.kinds.gestures import GestureResult
from beckon.kinds.kind import Verdict
from beckon.settings import Choice
from beckon_resources import tr


@dataclass(frozen=True)
class Recommendation:
    paradigm: Choice | None
    reason: str


def recommend(
    result: GestureResult, has_switch: bool, sees_well: bool, flash_risk: bool
) -> Recommendation:
    """Prefers what is reliable, then what is quick. Flashing is never advised after a seizure."""
    by_ear = not sees_well
    for least in ({Verdict.GOOD}, {Verdict.GOOD, Verdict.WEAK}):
        able = {kind for kind, verdict in result.verdicts.items() if verdict in least}
        if has_switch:
            return _scanning(
                "switch", by_ear, tr("The patient can press a switch, which never misreads.")
            )
        if "blink" in able and not (by_ear or flash_risk):
            reason = tr("Blinking when a key lights is the quickest way.")
            return Recommendation(
                Choice(name="blink-row-column"), f"{_evidence(result, 'blink')} {reason}"
            )
        if {"wink_left", "wink_right"} <= able and not by_ear:
            reason = tr("Two winks let the patient set the pace, and nothing flashes.")
            found = " ".join(_evidence(result, kind) for kind in ("wink_left", "wink_right"))
            return Recommendation(Choice(name="wink"), f"{found} {reason}")
        for kind, trigger in (("jaw_clench", "jaw_clench"), ("blink", "double_blink")):
            if kind in able:
                return _scanning(trigger, by_ear, _evidence(result, kind))
    if by_ear or flash_risk:
        return Recommendation(
            None,
            tr(
                "No movement was detected reliably, and flashing keys do not suit this patient. "
                "Check the electrodes and screen again, or try a switch."
            ),
        )
    reason = tr("No movement was detected reliably. Attention (P300) needs none.")
    return Recommendation(Choice(name="adaptive"), reason)


def _scanning(trigger: str, by_ear: bool, evidence: str) -> Recommendation:
    why = (
        tr("Spoken scanning needs no sight.")
        if by_ear
        else tr("Scanning needs only that one movement.")
    )
    choice = Choice(name="switch-scan", settings={"trigger": trigger, "spoken": by_ear})
    return Recommendation(choice, f"{evidence} {why}")


def _evidence(result: GestureResult, kind: str) -> str:
    asked = result.confusion.asked(kind)
    return tr("{gesture}: {hits} of {asked} detected.").format(
        gesture=kind_name(kind), hits=round(result.confusion.tpr(kind) * asked), asked=asked
    )
