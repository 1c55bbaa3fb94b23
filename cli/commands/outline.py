from pathlib import Path
from typing import Annotated

import typer

from ...diagnostics import AlineaError, Diagnostic
from ..arguments import AsJson


def command(
    source: Annotated[Path, typer.Argument(metavar="SOURCE", help="A PDF or a text file.", show_default=False)],
    old_source: Annotated[
        Path | None, typer.Option("--from", metavar="OLD_SOURCE", help="The version before, to pair passages with.")
    ] = None,
    revises: Annotated[
        str | None, typer.Option("--revises", metavar="METHODOLOGY", help="The encoding of the version before.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Print a methodology file to fill in, with a provision for each passage of a document.

    With --from, print the start of a revision: what was renumbered, added, edited and removed.
    """
    from ...analysis.sources.outline.building import open_document
    from ..console import report

    if revises and not old_source:
        hint = "add --from with the document that it encodes"
        raise AlineaError(Diagnostic("bad-usage", "--revises needs the old version's document", hint=hint))
    document = open_document(source)
    old = open_document(old_source) if old_source else None
    if as_json:
        import json

        from ...analysis.sources.pairing import pair_passages
        from ...reports.json.outline import outline_data

        text = json.dumps(outline_data(document, pair_passages(old, document) if old else None), indent=2)
    elif old:
        from ...compiler.pipeline import load
        from ...methodologies import catalogue
        from ...reports.starter.revision import revision_file

        # A methodology reads only files beside it, so one that is not bundled is named without its folder.
        name = f"{old_source.stem}.alinea" if old_source and not revises else revises or ""
        text = revision_file(
            old, document, load(revises) if revises else None, name if name in catalogue() else Path(name).name
        )
    else:
        from ...reports.starter.outline import outline_file

        text = outline_file(document)
    report(warning for each in (old, document) if each for warning in each.warnings)
    print(text)
