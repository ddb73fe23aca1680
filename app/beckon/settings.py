"""The base of everything that is set in a form or stored as JSON."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from beckon.errors import BeckonError
from beckon_resources import tr


class Settings(BaseModel):
    """Checked, unchangeable values. A field's `title` and `description` label it in a form.

    In `json_schema_extra`, `"expert": True` folds a field away, and `"suggest": True` offers the
    plugin's suggestions: one for a text, any number for a tuple of texts. With
    `"on_request": True` they are not looked for until the user asks. `"format"` may be
    `"file-path"`, or `"password"` for a secret, which is stored apart from the profile.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def parse(cls, values: Mapping[str, Any] | str | bytes) -> Self:
        """Check a mapping or JSON text, naming the first bad field in the error."""
        try:
            if isinstance(values, str | bytes):
                return cls.model_validate_json(values)
            return cls.model_validate(values)
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, first["loc"]))
            field = cls.model_fields.get(place)
            name = tr(field.title) if field and field.title else place
            reason = first["msg"].removeprefix("Value error, ")
            raise BeckonError(f"{name}: {reason}" if name else reason) from None

    def changed(self, **values: Any) -> Self:
        """A checked copy with some fields replaced."""
        return self.parse(vars(self) | values)


class Choice(Settings):
    """A plugin by name, with the settings that differ from its defaults."""

    name: str
    settings: dict[str, Any] = Field(default_factory=dict)


def refuse_newer(what: str, found: int, known: int) -> None:
    """Stored data from a later Beckon is left as it is, never guessed at."""
    if found > known:
        raise BeckonError(
            tr(
                "{what} was written by a newer Beckon (format {found}; this one reads up to "
                "{known}). It has not been changed. Update Beckon to open it."
            ).format(what=what, found=found, known=known)
        )
