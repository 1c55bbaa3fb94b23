from typing import TYPE_CHECKING, Annotated

import typer

from ..arguments import Methodologies

if TYPE_CHECKING:
    from ...compiler.graph import Graph


def command(
    methodologies: Methodologies = None,
    mutate: Annotated[
        bool, typer.Option("--mutate", help="Change one thing at a time, and list the changes that no example notices.")
    ] = False,
) -> None:
    """Run the examples in methodologies."""
    from ...diagnostics import printable
    from ...runtime.examples import run_example
    from ..compiling import each_graph

    any_failed = False
    for graph in each_graph(methodologies):
        failed = [result for example in graph.examples if (result := run_example(example, graph)).failures]
        for failure in (failure for result in failed for failure in result.failures):
            print(failure, end="\n\n")
        total = len(graph.examples)
        told = f"{total - len(failed)} of {total} examples pass" if total else "no examples to run"
        print(printable(f"{graph.id}: {told}" + "; --mutate needs them all to pass" * bool(mutate and failed)))
        if mutate and total and not failed:
            _mutate(graph)
        any_failed |= bool(failed)
    raise typer.Exit(int(any_failed))


def _mutate(graph: "Graph") -> None:
    from ...analysis.mutation.mutants import mutants_of
    from ...analysis.mutation.noticing import judge
    from ...reports.text.mutation import mutation_summary
    from ...runtime.tables.storage.progress import showing

    mutants, judged = mutants_of(graph), []
    with showing(lambda: f"{graph.id}: change {len(judged):,} of {len(mutants):,}"):
        for each in judge(mutants, graph):
            judged.append(each)
    survivors = [mutant for mutant, is_noticed in judged if not is_noticed]
    print("\n" * bool(survivors) + mutation_summary(graph.id, survivors, len(mutants)), flush=True)
