"""What all sections of the study file have in common."""

import difflib
import re
from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator


class UnknownKeyError(ValueError):
    def __init__(self, key: str, known: list[str]) -> None:
        nearest = difflib.get_close_matches(key.lower(), known, n=1, cutoff=0.6)
        remedy = f'Did you mean "{nearest[0]}"?' if nearest else f"The keys here are {', '.join(known)}."
        super().__init__(f"unknown key. {remedy}")
        self.key = key


class Section(BaseModel):
    """Refuses unknown keys, and takes a key that is left empty as not given."""

    model_config = ConfigDict(frozen=True, validate_default=True, coerce_numbers_to_str=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given:
            if key not in known:
                raise UnknownKeyError(str(key), known)
        return {key: value for key, value in given.items() if value is not None}


def written(default: object) -> Any:
    """A default as a user would write it, which is validated as theirs is."""
    return default


def _day(given: object) -> date:
    if isinstance(given, date):
        return given
    found = re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T]\d\d:.*)?", str(given).strip())
    try:
        if found and 1850 <= int(found[1]) <= 2200:
            return date(*map(int, found.groups()))
    except ValueError:
        pass
    raise ValueError(f'"{given}" is not a date. Write it year first, like 2022-02-23')


def _day_or_year(given: object) -> date:
    return _day(f"{given}-01-01" if re.fullmatch(r"\d{4}", str(given)) else given)


def _with_slashes(path: str) -> str:
    """A study that was written on Windows then runs anywhere."""
    return path.replace("\\", "/")


_FilePath = Annotated[str, AfterValidator(_with_slashes)]
Name = Annotated[str, Field(min_length=1, max_length=60)]
Day = Annotated[date, BeforeValidator(_day)]
DayOrYear = Annotated[date, BeforeValidator(_day_or_year)]
