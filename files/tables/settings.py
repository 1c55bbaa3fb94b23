"""What a project says about its files of records. Light to import: every project with a file loads it."""

import codecs
import re
from datetime import tzinfo
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from .addresses import Area, read_area
from .zones import read_zone

_DATE_LETTERS = {"YYYY": "%Y", "YY": "%y", "MMMM": "%B", "MMM": "%b", "MM": "%m", "M": "%m", "DD": "%d", "D": "%d"}
_TIME_LETTERS = {"HH:MM:SS": "%H:%M:%S", "HH:MM": "%H:%M"}
SECONDS_SINCE_1970 = "%s"

Text = Annotated[str, Field(min_length=1, max_length=4096)]


def _date_format(written: str) -> str:
    letters = _TIME_LETTERS | _DATE_LETTERS
    pattern = written if "%" in written else re.sub("|".join(letters), lambda word: letters[word[0]], written.upper())
    directives = re.findall("%(.?)", pattern)
    complete = all(len(set(directives) & set(part)) == 1 for part in ("Yy", "mbB", "d"))
    known = set(directives) <= set("YymbBdHIMSfpaAz") and len(set(directives)) == len(directives)
    if pattern != SECONDS_SINCE_1970 and not (complete and known):
        raise ValueError('it needs a day, a month and a year, once each, such as "%d/%m/%Y" or "%y-%m-%d %H:%M:%S"')
    return pattern


def _encoding(name: str) -> str:
    try:
        "".join(codecs.iterdecode([b""], name))
        "a".encode(name)
    except (LookupError, ValueError, TypeError, AssertionError):
        raise ValueError('it must name an encoding, such as "utf-8" or "cp1252"') from None
    return codecs.lookup(name).name


def _range(written: str) -> str:
    read_area(written)
    return written


def _time_zone(written: str) -> str:
    read_zone(written)
    return written


def _as_text(written: object) -> object:
    """TOML lets a year or a code be written without quotes."""
    return str(written) if type(written) in (int, float, Decimal) else written


Word = Annotated[str, BeforeValidator(_as_text)]
Words = Annotated[list[Word], BeforeValidator(lambda each: each if isinstance(each, list) else [each])]


class Codes(BaseModel):
    """How answers of yes and no are written."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    yes: Annotated[Words, Field(min_length=1)]
    no: Annotated[Words, Field(min_length=1)]

    @model_validator(mode="after")
    def _each_means_one_thing(self) -> Self:
        if {each.casefold() for each in self.yes} & {each.casefold() for each in self.no}:
            raise ValueError("one code cannot stand for both yes and no")
        return self


class Contains(BaseModel):
    """One of a cell's several answers."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    contains: Text | int | Annotated[list[Text | int | bool], Field(min_length=1)]


Wanted = str | int | bool | list[str | int | bool] | Contains


class FileSettings(BaseModel):
    """Where records are, and how they are spelled where the file itself leaves that open."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    file: Text | Annotated[list[Text], Field(min_length=1)]
    sheet: Text | Annotated[list[Text], Field(min_length=1)] | None = None
    range: Annotated[Text, AfterValidator(_range)] | None = None
    header: bool = True
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    separator: Literal[",", ";", "\t", "|"] | None = None
    decimal: Literal[".", ","] | None = None
    date_format: Annotated[Text, AfterValidator(_date_format)] | None = None
    time_zone: Annotated[Text, AfterValidator(_time_zone)] | None = None
    empty: Words = []
    not_empty: Words = []
    codes: Codes | None = None
    repeats: Literal["refuse", "first"] = "refuse"
    bad_rows: Literal["refuse", "skip"] = "refuse"

    @property
    def sheets(self) -> list[str]:
        return [self.sheet] if isinstance(self.sheet, str) else self.sheet or []

    @property
    def area(self) -> Area | None:
        return read_area(self.range) if self.range else None

    @property
    def zone(self) -> tzinfo | None:
        return read_zone(self.time_zone) if self.time_zone else None

    @model_validator(mode="after")
    def _empty_or_not(self) -> Self:
        if {each.casefold() for each in self.empty} & {each.casefold() for each in self.not_empty}:
            raise ValueError("one word cannot be under both empty and not_empty")
        return self

    @field_validator("sheet", mode="before")
    @classmethod
    def _sheet_named_by_a_year(cls, name: object) -> object:
        return [_as_text(each) for each in name] if isinstance(name, list) else _as_text(name)

    @field_validator("separator", mode="before")
    @classmethod
    def _tab_by_name(cls, separator: object) -> object:
        return "\t" if separator in ("tab", "\\t") else separator


class TableSettings(FileSettings):
    """`[tables.NAME]`. `columns` maps a column of the methodology to its heading, and `units` to its unit."""

    columns: dict[str, Text] = {}
    units: dict[str, str] = {}


class SampleSettings(FileSettings):
    """A sample in a column of a file. Every name here is a heading of that file."""

    column: Text
    unit: str | None = None
    where: dict[str, Wanted] = {}
    divide_by: Text | None = None
    divisor_unit: str | None = None
    sampling_unit: Text | None = None
    occasion: Text | None = None
    absent: Literal["zero", "skip"] | dict[str, Literal["zero", "skip"]] = {}

    @model_validator(mode="after")
    def _settings_that_need_others(self) -> Self:
        needs = {"occasion": ["sampling_unit"], "absent": ["sampling_unit", "where"], "divisor_unit": ["divide_by"]}
        for name, others in needs.items():
            if getattr(self, name) and not all(getattr(self, other) for other in others):
                raise ValueError(f"{name} needs {' and '.join(others)} too")
        if isinstance(self.absent, dict) and not self.absent.keys() <= self.where.keys():
            raise ValueError("absent can name only the columns in where")
        return self
