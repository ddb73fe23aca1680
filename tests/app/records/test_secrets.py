import os
from dataclasses import replace

import keyring
import pytest

from beckon.errors import BeckonError
from beckon.records.pins import Pin
from beckon.records.profile import Home, Profile
from beckon.records.store import Store
from beckon.settings import Choice


def with_token(token):
    hub = Choice(name="home-assistant", settings={"address": "hub.invalid", "token": token})
    return Profile(name="A", home=Home(outputs=[hub]))


def files_with(store, text):
    return [
        p.name for p in store.folder.rglob("*") if p.is_file() and text.encode() in p.read_bytes()
    ]


@pytest.fixture
def ring(monkeypatch):
    kept = {}
    monkeypatch.setattr(keyring, "set_password", lambda _, name, value: kept.update({name: value}))
    monkeypatch.setattr(keyring, "get_password", lambda _, name: kept.get(name))
    monkeypatch.setattr(keyring, "delete_password", lambda _, name: kept.pop(name))
    return kept


def test_without_a_keyring_a_secret_is_only_in_a_private_file(store):
    patient = store.add_patient(with_token("first-token"))
    store.save_patient(replace(patient, profile=with_token("second-token")))
    assert (files_with(store, "first-token"), files_with(store, "second-token")) == (
        [],
        ["secrets.json"],
    )
    assert Store(store.folder).patients()[0].profile == with_token("second-token")
    assert os.name != "posix" or (store.folder / "secrets.json").stat().st_mode & 0o777 == 0o600


def test_a_keyring_is_preferred_and_a_locked_one_loses_nothing(store, ring, monkeypatch):
    store.add_patient(with_token("the-token"))
    assert (files_with(store, "the-token"), list(ring.values())) == ([], ["the-token"])
    with monkeypatch.context() as locked:
        locked.setattr(keyring, "get_password", lambda *_: 1 / 0)
        again = Store(store.folder)
        again.save_patient(again.patients()[0])
    assert Store(store.folder).patients()[0].profile == with_token("the-token")


def test_a_pin_is_hashed_and_cannot_be_guessed_quickly():
    pin = Pin(None)
    with pytest.raises(BeckonError, match="4 to 12 digits"):
        pin.change("12")
    pin.change("246810")
    assert ("246810" in pin.stored, Pin(pin.stored).refusal("246810")) == (False, "")
    assert all(pin.refusal(f"{guess:04}") for guess in range(5))
    assert "Wait" in pin.refusal("246810")
