"""A kind of signal is one registered object."""

from dataclasses import replace
from typing import Literal

import pytest

from beckon import kinds
from beckon.api import BeckonError, Fit, Method, Training
from beckon.document import Text
from beckon.fitting.model import load_model
from beckon.fitting.training import train
from beckon.kinds.kind import CalibrationKind, Result, Score, SignalKind
from beckon.kinds.state import state_plan
from beckon.registry import Registry
from beckon.reports.session import session_report
from beckon.session import demo, workflow
from beckon.session.calibrations import keep_calibration
from beckon.settings import Choice
from beckon.testing import check_method, simulated_training


class Breaths(Result):
    signal: Literal["breath"] = "breath"
    spans: int

    def headline(self):
        return f"{self.spans} breaths."

    advice = headline

    def figures(self):
        return {}

    def score(self):
        return Score(1.0)

    def report(self, report, sites, caution):
        return [Text("In and out")]


class Breathing(Method):
    title, signals = "Breathing", ("breath", "unheard-of")

    def fit(self, training):
        return Fit({}, [[]])

    def decoder(self, stream, arrays):
        raise NotImplementedError


@pytest.fixture
def breathing(monkeypatch):
    load = Registry.load
    monkeypatch.setattr(Registry, "load", lambda r, n: Breathing if n == "lungs" else load(r, n))


def test_a_new_one_is_cued_fitted_stored_and_reported(calibrated, monkeypatch, breathing):
    def assess(training, _):
        return Breaths(verdict="good", spans=len(training.recordings[0].spans))

    step = CalibrationKind("sniff", lambda: "Sniffs", lambda c: state_plan(c)[:2], lambda _: [])
    kind = SignalKind("breath", Breaths, assess, (step,))
    monkeypatch.setattr(kinds, "SIGNALS", [*kinds.SIGNALS, kind])
    store, patient = calibrated.store, calibrated.patient
    control = patient.profile.control.changed(methods={"sniff": Choice(name="lungs")})
    session_id = demo.record(store, patient, "sniff", demo.simulator(patient, 1))
    kept, _ = keep_calibration(store, patient.id, "sniff", control, [session_id])
    assert load_model(kept.model_path).header.result == Breaths(verdict="good", spans=2)
    [section] = session_report(store, store.sessions.get(session_id)).front
    assert (section.heading, section.blocks[0].text) == ("Sniffs, in detail", "In and out")


def test_an_unknown_one_is_refused_and_not_taken_for_gestures(breathing):
    training = Training("unheard-of", simulated_training("jaw").recordings)
    with pytest.raises(BeckonError, match="no kind of signal called unheard-of"):
        train(training, Choice(name="lungs"))


def test_plugin_authors_get_a_training_that_a_method_can_pass_with():
    check_method(workflow.METHODS.create("auto"), simulated_training("wink"))


def test_an_earlier_fit_is_upgraded_and_a_later_one_refused(calibrated, monkeypatch):
    model, upgraded = calibrated.model, []
    method, version = workflow.METHODS.load("auto"), model.header.fit_version
    with pytest.raises(BeckonError, match="newer Beckon"):
        replace(model, header=model.header.changed(fit_version=version + 1)).decoder()
    monkeypatch.setattr(method, "upgrade_fit", lambda _, arrays, v: upgraded.append(v) or arrays)
    model.decoder()
    monkeypatch.setattr(method, "fit_version", version + 1)
    model.decoder()
    assert upgraded == [version]
