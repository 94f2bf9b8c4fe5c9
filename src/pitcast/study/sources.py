"""The keys that say where an input is and, where detection needs help, how to read it."""

import codecs
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from pitcast.study.base import Day, Section, UnknownKeyError, written
from pitcast.study.quantities import PercentOfWall, Threshold

Meaning = Literal[
    "distance",
    "end_distance",
    "weld_distance",
    "offset",
    "downstream_offset",
    "joint",
    "joint_length",
    "kind",
    "wall",
    "depth",
    "remaining_wall",
    "tolerance",
    "depth_with_tolerance",
    "length",
    "width",
    "clock",
    "surface",
    "smys",
    "grade",
    "cluster",
    "comment",
    "diameter",
    "pressure",
    "run",
    "date",
    "action",
]
MEANINGS: tuple[str, ...] = get_args(Meaning)


def _shorthand_for(key: str) -> BeforeValidator:
    return BeforeValidator(lambda given: {key: given} if isinstance(given, str) else given)


def _known_encoding(name: str) -> str:
    try:
        b"test".decode(name, errors="ignore")
    except LookupError as error:
        raise ValueError(f'"{name}" is not an encoding. Try utf-8, utf-16, cp1252 or cp1251') from error
    return codecs.lookup(name).name


class ColumnHint(Section):
    name: str | None = Field(None, description="The column's header or letter; `none` says that there is none.")
    unit: str | None = Field(None, description="Its unit, which overrides the header's.")


class Source(Section):
    file: str = Field(min_length=1, description="A spreadsheet or text file, relative to the study file.")
    sheet: str | None = Field(None, description="Needed only where several sheets could be meant.")
    columns: dict[str, Annotated[ColumnHint, _shorthand_for("name")]] = Field(
        {}, description="Meaning: header, or meaning: {name, unit}. Only where detection needs help."
    )
    decimal: Literal["point", "comma"] | None = Field(None, description="The decimal mark, if the values do not tell.")
    date_order: Literal["day_first", "month_first"] | None = Field(None, description="For dates like 01/02/2024.")
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = Field(None, description="Of a text file.")

    @field_validator("columns", mode="before")
    @classmethod
    def _known_meanings(cls, given: Any) -> Any:
        for meaning in given if isinstance(given, dict) else ():
            if meaning not in MEANINGS:
                raise UnknownKeyError(str(meaning), list(MEANINGS))
        return given


class ListingSource(Source):
    weld_sheet: str | None = Field(None, description="The sheet of girth welds, where they are listed apart.")


class Run(ListingSource):
    date: Day = Field(description="The day of the inspection.")
    tolerance_pct: PercentOfWall = Field(
        written("10 %"),
        alias="tolerance",
        description="Of depth, at 80% certainty. A listing's own per-row tolerance wins.",
    )
    threshold_pct: Threshold | None = Field(
        None, alias="threshold", description="The least depth that the vendor lists; read off the listing by default."
    )
    position: Literal["start", "centre"] = Field(
        "start", description="The point of an anomaly that its distance gives."
    )

    @property
    def source(self) -> ListingSource:
        """Just the keys that reading the file depends on."""
        return ListingSource.model_construct(**{name: getattr(self, name) for name in ListingSource.model_fields})


FileOrSource = Annotated[Source, _shorthand_for("file")]
