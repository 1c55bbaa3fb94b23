"""What the runtime asks of the table engine, which is imported only for a project that has data files."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeVar, runtime_checkable

from pydantic import BaseModel, ValidationError

from ...compiler.graph import Graph, Input
from ...diagnostics import AlineaError
from ..finding import Finding
from ..project_file.document import Document, KeyPath, shape_problems
from ..scenario import FieldData
from ..tables.file_inputs import FileMembers, FileSample
from ..trace import Trace

Settings = TypeVar("Settings", bound=BaseModel)


@runtime_checkable
class TableFindings(Protocol):
    def findings(self, traces: Sequence[Trace]) -> list[Finding]:
        """Asked of a project's tables after the run: skipped rows, for instance."""
        ...


def open_tables(
    graph: Graph,
    written: Mapping[str, Any],
    document: Document,
    members: Sequence[dict[str, list[str]]],
    opened: FieldData | None = None,
) -> FieldData:
    """`members` holds those named under `[inputs]`, then in each period. Those in the tables are added to the first.

    `opened` are the same tables as they were read before, which are kept if they can be.
    """
    from ...files.tables.settings import TableSettings
    from ..tables.project_tables import ProjectTables

    if isinstance(opened, ProjectTables) and opened.serve_again(members):
        return opened
    settings = {name: _settings(TableSettings, each, document, ("tables", name)) for name, each in written.items()}
    return ProjectTables(graph, settings, document, members)


def read_sample(node: Input, graph: Graph, written: Mapping[str, Any], document: Document, path: KeyPath) -> FileSample:
    from ...files.tables.settings import SampleSettings
    from ..tables import samples

    settings = _settings(SampleSettings, written, document, path)
    return samples.read_sample(node, graph, settings, document.folder, document.place(path))


def read_members(
    graph: Graph, index: str, written: Mapping[str, Any], document: Document, path: KeyPath
) -> FileMembers:
    from ...files.tables.settings import TableSettings
    from ..tables import members

    def is_setting(key: str, section: Mapping[str, Any]) -> bool:
        """A member may be called range, or even codes."""
        return key in ("columns", "units") or (key == "codes" and not section.keys().isdisjoint(("yes", "no")))

    beside = {key: value for key, value in written.items() if isinstance(value, Mapping) and not is_setting(key, value)}
    settings = _settings(TableSettings, {k: v for k, v in written.items() if k not in beside}, document, path)
    return members.read_members(graph, index, settings, beside, document, path)


def _settings(model: type[Settings], written: Mapping[str, Any], document: Document, path: KeyPath) -> Settings:
    try:
        return model.model_validate(written)
    except ValidationError as error:
        if any(each["type"] in ("extra_forbidden", "missing") for each in error.errors()):
            raise AlineaError(*shape_problems(error, model, document, path)) from None
        # A setting that takes several forms fails once for each; the first is the usual one.
        reasons = {tuple(map(str, each["loc"][:1])): each["msg"] for each in reversed(error.errors())}
        problems = []
        for key, reason in reversed(reasons.items()):
            hint = reason.removeprefix("Value error, ").replace("Input should", "it should").replace("'", '"')
            message = f"{'.'.join((*path, *key))} has the wrong form"
            problems.append(document.problem("bad-value", message, (*path, *key), hint))
        raise AlineaError(*problems) from None
