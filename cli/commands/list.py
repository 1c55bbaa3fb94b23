def command() -> None:
    """List the bundled methodologies."""
    from rich.table import Table
    from rich.text import Text

    from ...files.text import read_source
    from ...grammar.parser import parse
    from ...methodologies import catalogue
    from ..console import show

    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    for name, path in catalogue().items():
        header = next(each for each in parse(read_source(path))[0].declarations if each.keyword == "methodology")
        table.add_row(
            Text(name, "bold"), Text.assemble(header.text_of("title"), "\n", (header.text_of("status"), "dim"))
        )
    show(table, "", "These encodings are unofficial: the source documents govern.")
