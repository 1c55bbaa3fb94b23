def command() -> None:
    """List the bundled methodologies, with the dates of their documents."""
    from rich.table import Table
    from rich.text import Text

    from ...files.text import read_source
    from ...grammar.parser import parse
    from ...methodologies import catalogue
    from ..console import show

    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    table.add_column(no_wrap=True)
    for name, path in catalogue().items():
        header = next(each for each in parse(read_source(path))[0].declarations if each.keyword == "methodology")
        about = Text(header.text_of("title"))
        if status := header.text_of("status"):
            about.append(f"\n{status}", "dim")
        table.add_row(Text(name, "bold"), Text(header.text_of("dated") or "undated"), about)
    show(
        table,
        "",
        "Dates are those in our copies of the documents. Ask your programme which versions it accepts.",
        "These encodings are unofficial: the source documents govern.",
    )
