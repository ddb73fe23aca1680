import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.language import history
from beckon.language.decency import is_obscene
from beckon.language.model import Continuations
from beckon.language.predictor import Predictor, last_words
from beckon_resources import in_language


def offered(text, predictor=None, count=4, **more):
    return list((predictor or Predictor({}, [])).predict(text, count, **more).words)


@pytest.mark.parametrize(
    ("text", "best"),
    [
        ("i am thi", "thirsty"),
        ("i need suc", "suction"),
        ("", "I"),
        ("im", "I'm"),
        ("i don", "don't"),
        ("i dont", "don't"),
        ("I don'", "don't"),
        ("see you on tues", "Tuesday"),
        ("At 10, THANK ", "you"),
        ("No. Thank y", "you"),
        ("the governm", "government"),
    ],
)
def test_the_best_suggestion(text, best):
    assert offered(text)[0] == best


@pytest.mark.parametrize(
    ("text", "words"),
    [("", ("^", "")), ("I am Th", ("am", "th")), ("yes,ple", ("yes", "ple")), ("No. ", ("^", ""))],
)
def test_a_suggestion_replaces_only_the_begun_word(text, words):
    assert last_words(text) == words


@pytest.mark.parametrize("text", ["hello,", "at 10"])
def test_a_space_is_expected_after_a_comma_or_a_number(text):
    prediction = Predictor({}, []).predict(text, 4)
    assert (prediction.words, max(prediction.characters, key=prediction.characters.get)) == (
        {},
        " ",
    )


TEXTS = st.text("iIa  mt'.,^$1İßñé¿_\n\0字😀", max_size=30)


@given(TEXTS, st.lists(TEXTS, max_size=3), st.integers(0, 6))
def test_any_text_gives_chances_and_leaves_every_key_possible(text, said, count):
    predictor = Predictor(dict.fromkeys(said, 1), said)
    for sentence in (*said, f"{text} and so on"):
        predictor.learn(sentence)
    prediction = predictor.predict(text, count)
    chances = [*prediction.words.values(), *prediction.characters.values()]
    assert (len(prediction.words) <= count, len(prediction.characters)) == (True, 28)
    assert (min(chances) > 0, min(prediction.characters.values()) >= 1e-4) == (True, True)
    assert sum(chances) <= 1 + 1e-9
    assert Predictor(predictor.words, predictor.sentences).predict(text, count) == prediction


def test_a_word_on_offer_takes_its_chance_from_its_next_letter():
    predictor = Predictor({}, [])
    alone, beside = (predictor.predict("thank ", count) for count in (0, 1))
    assert beside.characters["y"] + beside.words["you"] == pytest.approx(alone.characters["y"])
    assert beside.characters["y"] < 0.1 * beside.words["you"]


def test_what_was_passed_over_is_not_offered_again():
    first = offered("i w")
    second = offered("i wa", passed_over=first)
    assert ("want" in first, len(second), set(first) & set(second)) == (True, 4, set())


def test_names_keep_their_capitals_but_lend_them_to_no_common_word():
    predictor = Predictor({"Zoë": 1, "Dr. Okafor": 1, "Will": 1}, [])
    predictor.learn("call zoë")
    best = [offered(text, predictor)[0] for text in ("call zo", "ask okaf", "i wil")]
    assert best == ["Zoë", "Okafor", "will"]


def test_the_rest_of_a_sentence_said_before_is_offered_once_it_is_likely():
    predictor = Predictor({}, [])
    for sentence in ("move the lamp nearer to me", "move the lamp away", "I am fine"):
        predictor.learn(sentence)
    predictor.learn("move the lamp nearer to me")
    rest = "the lamp nearer to me"
    assert not [word for word in offered("", predictor) if "lamp" in word]
    assert [word for word in offered("move ", predictor) if " " in word] == [rest]
    assert rest not in offered("move t", predictor, passed_over=[rest])


def test_the_rest_keeps_its_numbers_and_fits_a_key():
    predictor = Predictor({}, ["give me 2.5 ml at 10:30 and then let me sleep until lunch"] * 3)
    assert offered("give ", predictor)[0] == "me 2.5 ml at 10:30 and then let me sleep"


def test_what_is_stored_is_bounded_and_keeps_the_newest(monkeypatch):
    monkeypatch.setattr(history, "MAX_ENTRIES", 10)
    monkeypatch.setattr(history, "MAX_SENTENCES", 3)
    predictor = Predictor({"often": 9, "Ana": 1}, [])
    for letter in "abcdefghij":
        predictor.learn(f"word{letter}")
    assert (len(predictor.words), predictor.sentences) == (10, ["wordh", "wordi", "wordj"])
    assert {"often", "Ana", "wordj"} <= predictor.words.keys()


def test_a_hint_counts_only_for_the_word_that_it_is_about():
    hint = Continuations("we saw ", "", {"Paris": 0.5, "penguins": 0.3, "fucking": 0.2}, {})
    assert offered("we saw ", hint=hint)[:2] == ["Paris", "penguins"]
    assert offered("we saw pe", hint=hint)[0] == "penguins"
    assert "fucking" not in offered("we saw f", hint=hint)
    assert offered("we saw it ", hint=hint) == offered("we saw it ")


def test_swearing_can_be_spelt_but_is_never_suggested():
    predictor = Predictor({"Dick": 1}, [])
    predictor.learn("oh fuck this thing")
    assert not [w for text in ("oh ", "oh fuc") for w in offered(text, predictor) if "fuck" in w]
    assert predictor.predict("oh fuc", 4).characters["k"] > 0.9
    assert "Dick" in offered("call di", predictor)


@pytest.mark.parametrize(
    ("language", "obscene", "needed"),
    [
        (
            "en",
            "Bullshit motherfucker asses arseholes cocks sluts faggot pissed tits",
            "penis vagina anus breast nipple testicles rectum urine pee poo sex rape assist assess "
            "cocktail peacock title spices cucumber Dickens",
        ),
        (
            "es",
            "putas joder coño cabrón gilipollas maricón mierda follar pendejo",
            "pene vagina ano pecho culo orina caca cono pollo negro computadora folleto",
        ),
    ],
)
def test_the_filter_keeps_the_words_that_a_patient_needs(language, obscene, needed):
    with in_language(language):
        assert [word for word in obscene.split() if not is_obscene(word)] == []
        assert [word for word in needed.split() if is_obscene(word)] == []


def test_spanish_is_found_without_accents_but_with_its_own_letter():
    with in_language("es"):
        assert (
            offered("que h")[0],
            offered("bañ")[0],
            offered("¿cuan", count=9).count("cuándo"),
        ) == ("hora", "baño", 1)
        assert "baño" not in offered("ban", count=9)
        assert Predictor({}, []).predict("aspiraci", 0).characters["o"] > 0.99
