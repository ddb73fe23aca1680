import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from hypothesis import settings

from beckon import downloads
from beckon_resources import use_patients_language

if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

CORPUS = Path(__file__).parents[2] / "shared" / "corpus"
USERS_DOWNLOADS = downloads.cache_folder()


# Workers run side by side, and each would otherwise start a thread for every core.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")


@pytest.fixture(scope="session", autouse=True)
def _own_screen():
    """A screen for each worker, so that no test's window covers another's."""
    if not os.environ.get("BECKON_TEST_XVFB"):
        yield
        return
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        os.environ["DISPLAY"] = f":{int(server.stdout.readline())}"
        os.environ["QT_QPA_PLATFORM"] = "xcb"
        yield
        # Qt would end the process if its screen went first.
        if qt := sys.modules.get("PySide6.QtWidgets"):
            qt.QApplication.instance() and qt.QApplication.instance().shutdown()
        server.terminate()


@pytest.fixture(scope="session", autouse=True)
def _keep_off_the_users_things(tmp_path_factory):
    """No test may touch the real data folder, cache or keyring or, on Linux, the real speakers."""
    folder = tmp_path_factory.mktemp("surroundings")
    (folder / "alsa.conf").write_text("pcm.!default { type null }")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BECKON_DATA", str(folder / "data"))
        patch.setenv(downloads.VARIABLE, str(folder / "downloads"))
        patch.setenv("PYTHON_KEYRING_BACKEND", "keyring.backends.fail.Keyring")
        patch.setenv("XDG_CONFIG_HOME", str(folder / "config"))
        patch.setenv("ALSA_CONFIG_PATH", str(folder / "alsa.conf"))
        yield


@pytest.fixture(autouse=True)
def _no_patients_language():
    """Choosing a patient sets it for the whole process."""
    yield
    use_patients_language(None)


@pytest.fixture(autouse=True)
def _no_leaked_threads():
    yield
    ours = [
        thread for thread in threading.enumerate() if thread.name in ("acquisition", "recorder")
    ]
    for thread in ours:
        thread.join(5)
    assert not [thread.name for thread in ours if thread.is_alive()]


@pytest.fixture(scope="session")
def commands7():
    """Gives the path of a real recording: `commands7(3, run=1)`."""
    if not (CORPUS / "commands7").is_dir():
        pytest.skip("needs the real recordings in ../shared/corpus")

    def path(person, run, session=1):
        return CORPUS / "commands7" / f"sub-{person:02}_ses-{session}_run-{run}_eeg.bdf"

    return path


@pytest.fixture
def downloaded(monkeypatch, tmp_path_factory):
    """`downloaded(name)` lets Beckon find that real download, and gives its folder, or skips."""
    cache = tmp_path_factory.mktemp("downloads")
    monkeypatch.setenv(downloads.VARIABLE, str(cache))

    def lend(name):
        (cache / name).mkdir(exist_ok=True)
        for file in downloads.named(name).files:  # links, so that no test writes in the real cache
            if not (link := cache / name / file.name).is_symlink():
                link.symlink_to(USERS_DOWNLOADS.absolute() / name / file.name)
        return downloads.find(name) or pytest.skip(f"needs `beckon download {name}`")

    return lend


@pytest.fixture
def store(tmp_path):
    from beckon.records.store import Store

    return Store(tmp_path / "data")


@pytest.fixture(scope="session")
def _calibrated_folder(tmp_path_factory):
    from beckon.records.profile import Control
    from beckon.records.store import Store
    from beckon.session import demo

    store = Store(tmp_path_factory.mktemp("calibrated"))
    demo.calibrate(store, demo.demo_patient(store, Control()))
    return store.folder


@pytest.fixture
def calibrated(_calibrated_folder, tmp_path):
    """A data folder of this test's own, with the simulated patient calibrated in it."""
    from types import SimpleNamespace

    from beckon.fitting.model import load_model
    from beckon.records.store import Store

    store = Store(shutil.copytree(_calibrated_folder, tmp_path / "calibrated"))
    [patient] = store.patients()
    [calibration] = store.calibrations(patient.id)
    return SimpleNamespace(
        store=store,
        patient=patient,
        calibration=calibration,
        model=load_model(calibration.model_path),
        recording=store.sessions.get(calibration.session_ids[0]).recording,
    )
