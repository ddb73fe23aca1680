"""Single-flash AUC on any P300 data set of MOABB: Beckon's live engine beside MOABB's best.

pip install moabb
python tests/benchmarks/moabb_p300.py BNCI2014-008 [--subjects 1 2]

Both get the same five folds of each session, from MOABB's within-session splitter. Beckon is fitted
to the unfiltered signal with the test flashes unlabelled, and a fresh engine then scores it in
live-sized chunks with no label at all. The rival, XDAWNCov+TS+SVM, gets MOABB's own epochs.

The name FakeDataset gives MOABB's made-up set, which is noise, so that both must score about 0.5.
With --response-uv, a response is added to its targets, which both must find.
"""

import argparse
import re
import sys
import warnings
from dataclasses import replace

import mne
import moabb
import numpy as np
import pandas as pd
from moabb.datasets.fake import FakeDataset
from moabb.datasets.utils import dataset_list
from moabb.evaluations.splitters import WithinSessionSplitter
from moabb.paradigms import P300
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from beckon.api import BeckonError, Flash, FlashScore, Recording, Stopping, Stream
from beckon.engine.recorded import decode
from beckon.fitting.training import prepare, train
from beckon.records.importers.inputs import channels_labelled
from beckon.settings import Choice
from beckon.signals.stream import DEFAULT_RANGE_UV, Channel

SEED = 42
RIVAL = "XDAWNCov+TS+SVM"


class MadeUp(FakeDataset):
    def __init__(self, response_uv):
        sites = ("Fz", "Cz", "Pz", "Oz", "P3", "P4", "PO7", "PO8")
        sizes = {"n_subjects": 2, "n_sessions": 1, "n_runs": 2, "n_events": 150, "duration": 80}
        super().__init__(
            ["Target", "NonTarget"], paradigm="p300", channels=sites, seed=SEED, **sizes
        )
        self.interval, self.response_uv = [0, 1], response_uv

    def _generate_events(self, n_events, duration):
        """Its targets take turns with the others, which a filter's memory could learn."""
        events = super()._generate_events(n_events, duration)
        events[:, 2] = np.random.permutation(events[:, 2])
        return events

    def _generate_raw(self, n_events, duration):
        raw = super()._generate_raw(n_events, duration)
        targets = raw.get_data()[-1] == self.event_id["Target"]
        wave = np.exp(-(((np.arange(self.sfreq) / self.sfreq - 0.35) / 0.07) ** 2))
        response = 1e-6 * self.response_uv * np.convolve(targets, wave)[: len(targets)]
        return raw.apply_function(lambda volts: volts + response, picks="eeg")


def dataset_named(name, response_uv):
    def bare(text):
        return re.sub(r"[\W_]", "", text).casefold()

    if bare(name) == "fakedataset":
        return MadeUp(response_uv)
    kind = next((each for each in dataset_list if bare(each.__name__) == bare(name)), None)
    if not kind or response_uv or not P300().is_valid(dataset := kind()):
        sys.exit(f"{name} is not a P300 data set of MOABB, or is a real one with --response-uv.")
    return dataset


def sessions_of(dataset, subject):
    """Each session's name, its runs as recordings, and MOABB's epoch of each of their flashes."""
    paradigm = P300()
    [to_epochs] = paradigm.make_process_pipelines(dataset, return_epochs=True)
    to_labels = paradigm.make_labels_pipeline(dataset, return_epochs=True)
    raws = dataset.get_data([subject])[subject]
    for session, runs in dataset.get_data([subject], process_pipeline=to_epochs)[subject].items():
        recordings, arrays = [], []
        for run, epochs in runs.items():
            if epochs is None or not len(epochs):
                continue
            raw, rate_hz = raws[session][run], raws[session][run].info["sfreq"]
            data = raw.get_data(epochs.ch_names) * dataset.unit_factor
            onsets = (epochs.events[:, 0] - raw.first_samp) / rate_hz
            flashes = tuple(
                Flash(float(onset), is_target=bool(label == "Target"))
                for onset, label in zip(onsets, to_labels.transform(epochs), strict=True)
            )
            channels = tuple(Channel(each.name) for each in channels_labelled(epochs.ch_names))
            stream = Stream(rate_hz, channels, max(DEFAULT_RANGE_UV, 2 * np.abs(data).max()))
            recordings.append(Recording(run, stream, data, np.zeros(data.shape[1], bool), flashes))
            arrays.append(epochs.get_data() * dataset.unit_factor)
        yield session, recordings, np.concatenate(arrays)


def beckon_scores(recordings, test):
    """Of the flashes numbered in `test`, counting through the runs."""
    hidden, first, taught = set(test.tolist()), 0, []
    for recording in recordings:
        numbered = enumerate(recording.flashes, start=first)
        flashes = tuple(flash.blind() if n in hidden else flash for n, flash in numbered)
        taught.append(replace(recording, flashes=flashes))
        first += len(flashes)
    model, scores = train(prepare("p300", taught), Choice(name="auto")), []
    for recording in taught:
        events = decode(model, recording, Stopping())
        by_onset = {e.flash.onset: e.score for e in events if isinstance(e, FlashScore)}
        scores += [by_onset[flash.onset] for flash in recording.flashes]
    return np.array(scores)[test]


def rival_scores(epochs, labels, taught, test):
    """With the steps and the grid of MOABB's XdawnCov_TS_SVM.yml."""
    pipeline = make_pipeline(XdawnCovariances(), TangentSpace(), SVC())
    grid = {"svc__C": [0.1, 1.0, 10], "svc__kernel": ["rbf", "linear"]}
    folds = StratifiedKFold(3, shuffle=True, random_state=SEED)
    search = GridSearchCV(pipeline, grid, scoring="roc_auc", cv=folds)
    return search.fit(epochs[taught], labels[taught]).decision_function(epochs[test])


def score_session(recordings, epochs):
    """Beckon's AUC and the rival's, each the mean of the folds."""
    labels = np.array([flash.is_target for each in recordings for flash in each.flashes], int)
    one_session = pd.DataFrame({"subject": [0] * len(labels), "session": "0"})
    aucs = [
        [
            roc_auc_score(labels[test], beckon_scores(recordings, test)),
            roc_auc_score(labels[test], rival_scores(epochs, labels, taught, test)),
        ]
        for taught, test in WithinSessionSplitter(random_state=SEED).split(labels, one_session)
    ]
    return np.mean(aucs, axis=0)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("dataset")
    parser.add_argument("--subjects", nargs="+", type=int, help="default: all")
    parser.add_argument("--response-uv", type=float, default=0.0, help="only for FakeDataset")
    arguments = parser.parse_args()
    moabb.set_log_level("error")
    mne.set_log_level("error")
    warnings.simplefilter("ignore", FutureWarning)
    dataset, people = dataset_named(arguments.dataset, arguments.response_uv), []
    if isinstance(dataset, MadeUp):
        print("MADE-UP DATA: this checks the benchmark, and says nothing of accuracy.")
    print(f"{'subject':<9}{'session':<12}{'flashes':>8}{'Beckon':>8}{RIVAL:>17}")
    for subject in arguments.subjects or dataset.subject_list:
        sessions = []
        for session, recordings, epochs in sessions_of(dataset, subject):
            sessions.append(aucs := score_session(recordings, epochs))
            print(
                f"{subject:<9}{session:<12}{len(epochs):>8}{aucs[0]:>8.3f}{aucs[1]:>17.3f}",
                flush=True,
            )
        people.append(np.mean(sessions, axis=0))
    ours, theirs = np.mean(people, axis=0)
    print(f"{f'mean of {len(people)} people':<29}{ours:>8.3f}{theirs:>17.3f}")


if __name__ == "__main__":
    try:
        main()
    except BeckonError as error:
        sys.exit(f"Beckon could not be scored: {error}")
