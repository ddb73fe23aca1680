import pytest

from beckon_resources import in_language


@pytest.fixture
def spanish():
    with in_language("es"):
        yield


@pytest.fixture(autouse=True)
def _put_the_language_back():
    """The command line chooses one for the whole process."""
    with in_language("en"):
        yield
