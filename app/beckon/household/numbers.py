"""Tells whether a caller is a contact, however each number is written."""

import re

SIGNIFICANT_DIGITS = 8  # the last ones, which no prefix of a country or a trunk changes


def same_number(one: str, other: str) -> bool:
    digits = [re.sub(r"\D", "", number)[-SIGNIFICANT_DIGITS:] for number in (one, other)]
    return one == other or ("@" not in one + other and digits[0] == digits[1] != "")
