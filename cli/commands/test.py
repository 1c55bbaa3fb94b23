import typer

from ..arguments import Methodologies


def command(methodologies: Methodologies = None) -> None:
    """Run the examples in methodologies."""
    from ...grammar.diagnostics import printable
    from ...runtime.examples import run_example
    from ..compiling import each_graph

    any_failed = False
    for graph in each_graph(methodologies):
        failed = [result for example in graph.examples if (result := run_example(example, graph)).failures]
        for failure in (failure for result in failed for failure in result.failures):
            print(failure, end="\n\n")
        total = len(graph.examples)
        told = f"{total - len(failed)} of {total} examples pass" if total else "no examples to run"
        print(printable(f"{graph.id}: {told}"))
        any_failed |= bool(failed)
    raise typer.Exit(int(any_failed))
