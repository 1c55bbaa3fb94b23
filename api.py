"""The Python API."""

import os
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from .compiler import pipeline
from .compiler.graph import Graph
from .diagnostics import AlineaError, Diagnostic, did_you_mean
from .reports.json.run import dump, run_data
from .reports.text.explanation import DEFAULT_DEPTH, Explanation, explain
from .runtime.display import show_value
from .runtime.finding import Finding, Verdict
from .runtime.project_file.document import Document
from .runtime.projects.project import bind, open_project, with_overrides
from .runtime.run import Run, run_lazily, run_project
from .runtime.scenario import Cell
from .units.registry import float_quantity

if TYPE_CHECKING:
    from .analysis.diff.comparison import Comparison

PathLike = str | os.PathLike[str]


class NoSuchValue(AlineaError, KeyError):
    """Also a KeyError, as callers of a mapping expect."""


class _NotebookExplanation(Explanation):
    def _repr_html_(self) -> str:
        from .reports.html.notebook import explanation_fragment

        return explanation_fragment(self)


class Result(Mapping[str, Any]):
    """A project's results by name, as pint quantities added up over its periods."""

    def __init__(self, run: Run) -> None:
        self._run = run

    @property
    def verdict(self) -> Verdict:
        return self._run.verdict

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self._run.findings

    def __iter__(self) -> Iterator[str]:
        return map(str, self._run.results)

    def __len__(self) -> int:
        return len(self._run.results)

    def __getitem__(self, name: str) -> Any:
        """A result; or, in a project of one period, any value of the trace."""
        if amount := self._run.results.get(Cell.parse(str(name), self._run.project.graph)):
            return float_quantity(amount.magnitude, amount.unit)
        return self.value(name)

    def value(self, name: str, period: str | None = None) -> Any:
        """Any value of the trace, such as `B_savings[domestic]`, in one period."""
        name, traces = str(name), self._run.traces
        if period is not None:
            traces = [trace for trace in traces if trace.scenario.period.name == str(period)]
        if len(traces) != 1:
            hint = f"pass one of {[trace.scenario.period.name for trace in self._run.traces]} to value(name, period)"
            raise NoSuchValue(Diagnostic("unknown-period", f"{name} needs one of the project's periods", hint=hint))
        step = traces[0].steps.get(Cell.parse(name, self._run.project.graph))
        if step is None:
            hint = did_you_mean(name, map(str, traces[0].steps)) or "explain() shows the values that were computed"
            raise NoSuchValue(Diagnostic("unknown-name", f"this run has no value {name}", hint=hint))
        return float_quantity(step.value, step.unit) if isinstance(step.value, Fraction) else step.value

    def explain(self, name: str | None = None, depth: int = DEFAULT_DEPTH, period: str | None = None) -> Explanation:
        """One value as a tree, which prints as `alinea explain` does."""
        return _NotebookExplanation(**vars(explain(self._run, name, depth, None if period is None else str(period))))

    def what_if(self, values: Mapping[str, Any]) -> "Result":
        """The result with some inputs or readings set, as by `--set`. Only what they reach is computed again."""
        texts = {name: str(value).lower() if isinstance(value, bool) else value for name, value in values.items()}
        project = with_overrides(self._run.project, [f"{name}={text}" for name, text in texts.items()])
        return Result(run_lazily(project, like=self._run))

    def to_json(self) -> str:
        """What `alinea run --json` prints."""
        return dump(run_data(self._run))

    def _repr_html_(self) -> str:
        from .reports.html.notebook import run_fragment

        return run_fragment(self._run)

    def __repr__(self) -> str:
        results = "".join(
            f"{cell} = {show_value(each.magnitude, each.unit)}, " for cell, each in self._run.results.items()
        )
        return f"<Result {self._run.project.graph.id}: {results}verdict {self.verdict}>"


class Change(NamedTuple):
    name: str
    kind: str
    reaches: tuple[str, ...]


class Impact(NamedTuple):
    """Pint quantities. `start` or `end` is None where that side refuses the project."""

    result: str
    start: Any
    end: Any
    steps: dict[str, Any]


class Diff:
    """What changed between two methodologies or two projects. Prints as `alinea diff` does."""

    def __init__(self, comparison: "Comparison") -> None:
        self._comparison = comparison

    @property
    def changes(self) -> tuple[Change, ...]:
        return tuple(Change(each.name, each.kind, each.reaches) for each in self._comparison.changes)

    @property
    def impact(self) -> Impact | None:
        if (impact := self._comparison.impact) is None:
            return None
        start, end = (
            None if each is None else float_quantity(each, impact.unit) for each in (impact.start, impact.end)
        )
        return Impact(
            impact.result, start, end, {step.name: float_quantity(step.delta, impact.unit) for step in impact.steps}
        )

    def to_json(self) -> str:
        """What `alinea diff --json` prints."""
        from .reports.json.diff import diff_data

        return dump(diff_data(self._comparison))

    def __repr__(self) -> str:
        from .reports.text.diff import summary
        from .reports.text.plain import as_text

        return as_text(summary(self._comparison))


class Methodology:
    """A compiled methodology."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    @property
    def id(self) -> str:
        return self._graph.id

    @property
    def title(self) -> str:
        return self._graph.title

    def run(
        self,
        inputs: Mapping[str, Any],
        *,
        periods: Mapping[str, Any] | None = None,
        tables: Mapping[str, Any] | None = None,
        deviations: Mapping[str, Any] | None = None,
        readings: Mapping[str, str] | None = None,
    ) -> Result:
        """Each argument has the keys of the project file's section of that name."""
        sections = {
            "inputs": inputs,
            "periods": periods and {str(name): each for name, each in periods.items()},
            "tables": tables,
            "deviations": deviations,
            "readings": readings,
        }
        data = {"methodology": self.id} | {name: each for name, each in sections.items() if each is not None}
        return Result(run_project(bind(self._graph, Document(data, "Python"))))

    def __repr__(self) -> str:
        return f"<Methodology {self.id}>"


def _path(given: object) -> PathLike:
    if isinstance(given, str | os.PathLike):
        return given
    hint = "give a bundled id or a file's path; to run a dictionary of inputs, use load(methodology).run(inputs)"
    raise AlineaError(Diagnostic("bad-usage", f"a path is needed, not {type(given).__name__}", hint=hint))


def load(methodology: PathLike) -> Methodology:
    """Compile a bundled methodology by its id, or an `.alinea` file by its path."""
    return Methodology(pipeline.load(_path(methodology)))


def run(project: PathLike) -> Result:
    """Run a project file."""
    return Result(run_project(open_project(_path(project))))


def diff(old: PathLike, new: PathLike, project: PathLike | None = None) -> Diff:
    """Compare two methodologies, and their results on a project if one is given; or two project files."""
    from .analysis.diff.comparison import compare

    return Diff(compare(_path(old), _path(new), None if project is None else _path(project)))
