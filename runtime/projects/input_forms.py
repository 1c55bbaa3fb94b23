"""The forms in which a project can give an input: a value, a value with its source, a cell, or a sample."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from pydantic import StrictStr, ValidationError

from ...compiler.graph import Graph, Input
from ...compiler.operations.arithmetic import root
from ...compiler.types import NUMBER
from ...diagnostics import AlineaError
from ...immutable import immutable
from ...units import ONE, Unit, format_number
from ..finding import Finding
from ..project_file.document import Day, Document, KeyPath, Section, shape_problems
from ..project_file.scalars import BadValue, check_range, read_quantity, read_scalar
from ..scenario import Given, Origin
from . import field_data
from .cell_forms import A_DATE, with_cells_read
from .cited_files import CitedFiles


class Sourced(Section):
    source: StrictStr = ""
    measured: Day | None = None
    evidence: Any = None


class Stated(Sourced):
    value: Any
    unit: StrictStr = ""


class Share(Sourced):
    yes: Any
    n: Any
    population: Any = None


class Summary(Sourced):
    mean: Any
    sd: Any
    n: Any
    unit: StrictStr = ""
    population: Any = None


class Listed(Sourced):
    sample: list[Any]
    unit: StrictStr = ""
    population: Any = None


class FromFile(Sourced, extra="allow"):
    file: Any
    population: Any = None


_A_COUNT = Input(name="count", type=NUMBER)
_FORMS: dict[str, type[Sourced]] = {"file": FromFile, "sample": Listed, "yes": Share, "mean": Summary, "sd": Summary}


@immutable
class Entry:
    """What one key of a project gives: the input's value, or the statistics of its sample, by node name."""

    givens: Mapping[str, Given]
    files: Mapping[Path, str] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()


def _form_of(written: Any) -> type[Sourced]:
    keys = written if isinstance(written, Mapping) else ()
    return next((form for key, form in _FORMS.items() if key in keys), Stated)


def read_entry(
    written: Any,
    node: Input,
    graph: Graph,
    origin: Origin,
    document: Document,
    path: KeyPath,
    cited: CitedFiles | None = None,
) -> Entry:
    """Raises `BadValue`, or `AlineaError` for a wrong shape or a bad data file."""
    if not isinstance(written, Mapping):
        if isinstance(written, list) and node.sampling:
            raise BadValue("bad-value", "a list is not a value", 'for a sample, write { sample = […], unit = "…" }')
        return _plain(written, "", node, graph, origin)
    cited = cited or CitedFiles(document.folder)
    types = {"value": node, "mean": node, "sd": node, "measured": A_DATE}
    types |= dict.fromkeys(("yes", "n", "population"), _A_COUNT)
    cells = with_cells_read(written, types, graph, cited, document, path)
    model = _form_of(cells.written)
    try:
        form = model.model_validate(cells.written)
    except ValidationError as error:
        raise AlineaError(*shape_problems(error, model, document, path)) from None
    origin = replace(origin, source=form.source, measured=form.measured, evidence=cited.documents(form.evidence))
    try:
        entry = _entry(form, cells.written, node, graph, cells.traced(origin), document, path)
    except BadValue as error:
        raise BadValue(error.code, error.message + (f" ({cells.place})" if cells.cells else ""), error.hint) from None
    return replace(entry, findings=(*entry.findings, *cells.findings(node.name)))


def _entry(
    form: Sourced,
    written: Mapping[str, Any],
    node: Input,
    graph: Graph,
    origin: Origin,
    document: Document,
    path: KeyPath,
) -> Entry:
    if isinstance(form, Stated):
        return _plain(form.value, form.unit, node, graph, origin)
    if not node.sampling:
        raise BadValue("not-sampled", f"{graph.id} has no sampling rule for it", "give a plain value")
    entry = Entry({})
    match form:
        case Share():
            statistics = _share(_count(form.yes, "yes", graph), _count(form.n, "n", graph), node, origin)
        case Summary():
            statistics = _summary(form, node, graph, origin)
        case Listed():
            statistics = _from_values(form.sample, form.unit, node, graph, origin)
        case _:
            settings = {
                key: value for key, value in written.items() if key not in (*Sourced.model_fields, "population")
            }
            sample = field_data.read_sample(node, graph, settings, document, path)
            origin = replace(origin, place=sample.place, evidence=(*sample.evidence, *origin.evidence))
            statistics = _from_values(sample.values, "", node, graph, origin)
            entry = Entry({}, sample.files, sample.findings)
    if (population := written.get("population")) is not None:
        statistics["population"] = Given(size := _count(population, "population", graph), origin)
        if size < int(str(statistics["n"].value)):
            raise BadValue("bad-sample", "the sample is larger than its population", "check n and population")
    return replace(entry, givens={f"{node.name}.{name}": given for name, given in statistics.items()})


def _plain(written: Any, unit: str, node: Input, graph: Graph, origin: Origin) -> Entry:
    value, found = read_scalar(written, node, graph, unit)
    text = f"{written} {unit}".strip()
    is_converted = found.powers and (unit or isinstance(written, str)) and not text.endswith(f" {found}")
    return Entry({node.name: Given(value, origin, found, written=text if is_converted else "")})


def _count(written: Any, name: str, graph: Graph) -> Fraction:
    if type(written) is int and 0 <= written < 10**15:
        return Fraction(written)
    count, _ = read_quantity(written, Input(name=name, type=NUMBER), graph)
    if count.denominator != 1 or count < 0:
        raise BadValue("bad-sample", f"{name} = {format_number(count)} is not a count", "write a whole number")
    return count


def _share(yes: Fraction, size: Fraction, node: Input, origin: Origin) -> dict[str, Given]:
    if not node.type.is_fraction:
        raise BadValue("bad-sample", f"it is in {node.type}, not a share", "write { mean = …, sd = …, n = … }")
    if not size or yes > size:
        raise BadValue(
            "bad-sample", f"{yes} of {size} is not a share", "n counts all the answers, and yes some of them"
        )
    check_range(yes / size, ONE, node)
    return {"yes": Given(yes, origin), "n": Given(size, origin)}


def _summary(form: Summary, node: Input, graph: Graph, origin: Origin) -> dict[str, Given]:
    mean, unit = read_quantity(form.mean, node, graph, form.unit)
    spread, spread_unit = read_quantity(form.sd, node, graph, form.unit, is_difference=True)
    if spread < 0 or spread_unit != unit:
        raise BadValue("bad-sample", "sd is negative, or of another kind than the mean", "check sd")
    return _mean(mean, Given(spread, origin, unit), _count(form.n, "n", graph), node)


def _mean(mean: Fraction, spread: Given, size: Fraction, node: Input) -> dict[str, Given]:
    _demand_two(int(size))
    check_range(mean, spread.unit, node)
    return {"estimate": Given(mean, spread.origin, spread.unit), "sd": spread, "n": Given(size, spread.origin)}


def _demand_two(size: int) -> None:
    if size < 2:
        raise BadValue("bad-sample", "a sample needs two values or more", "give more, or give a plain value")


def _from_values(values: Sequence[Any], unit: str, node: Input, graph: Graph, origin: Origin) -> dict[str, Given]:
    if values and all(isinstance(value, bool) for value in values):
        return _share(Fraction(sum(values)), Fraction(len(values)), node, origin)
    _demand_two(len(values))
    read: list[tuple[Fraction, Unit]] = []
    for position, value in enumerate(values, 1):
        try:
            read.append(read_quantity(value, node, graph, unit))
            check_range(*read[-1], node, ends_count=True)
        except BadValue as error:
            hint = (
                f'add unit = "{(node.type.alternatives or [node.type.unit])[0]}"'
                if error.code == "missing-unit"
                else error.hint
            )
            raise BadValue(error.code, f"in value {position} of the sample, {error.message}", hint) from None
    if len({found for _, found in read}) > 1:
        raise BadValue("bad-sample", "the sample's values are not all of one kind", "give them in one unit")
    mean = sum(number for number, _ in read) / Fraction(len(read))
    spread = root(sum((number - mean) ** 2 for number, _ in read) / Fraction(len(read) - 1), 2)
    return _mean(
        mean, Given(Fraction(spread), origin, read[0][1], not isinstance(spread, float)), Fraction(len(read)), node
    )
