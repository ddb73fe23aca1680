import pytest

from clinician import Clinician


@pytest.fixture
def launch(qtbot):
    """Starts the workstation on a data folder. An error in any slot fails the test."""
    users = []

    def start(folder, speed=10):
        users.append(Clinician(folder, speed))
        qtbot.addWidget(users[-1].window)
        return users[-1]

    yield start
    for user in users:
        user.quit()


@pytest.fixture
def newcomer(launch, tmp_path):
    user = launch(tmp_path / "data")
    user.add_patient("Test patient")
    return user


@pytest.fixture
def returning(launch, calibrated):
    """The calibrated simulated patient is chosen and connected."""
    user = launch(calibrated.store.folder)
    user.choose_patient(0)
    user.connect(response=1.5)
    return user
