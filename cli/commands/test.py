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
    everything: Annotated[
        bool, typer.Option("--all", help="With --mutate, also change what it inherits and the tools that it calls.")
    ] = False,
) -> None:
    """Run the examples in methodologies."""
    from ...diagnostics import AlineaError, Diagnostic, printable
    from ...runtime.examples import run_example
    from ..compiling import each_graph

    if everything and not mutate:
        raise AlineaError(Diagnostic("bad-usage", "--all goes with --mutate", hint="add --mutate, or leave out --all"))
    any_failed = False
    for graph in each_graph(methodologies):
        results = [run_example(example, graph) for example in graph.examples]
        if failed := [result for result in results if result.failures]:
            from ...reports.text.examples import failures

            for text in failures(results):
                print(text, end="\n\n", flush=True)
            print('To open an example further: alinea explain METHODOLOGY [NAME] --example "TITLE"')
        total = len(graph.examples)
        told = f"{total - len(failed)} of {total} examples pass" if total else "no examples to run"
        print(printable(f"{graph.id}: {told}" + ("; --mutate needs them all to pass" if mutate and failed else "")))
        if mutate and total and not failed:
            _mutate(graph, everything)
        any_failed |= bool(failed)
    raise typer.Exit(int(any_failed))


def _mutate(graph: "Graph", everything: bool) -> None:
    from ...analysis.mutation.mutants import mutants_of
    from ...analysis.mutation.noticing import judge
    from ...reports.text.mutation import mutation_summary
    from ...runtime.storage.progress import showing

    mutants, judged = mutants_of(graph, everything), []
    with showing(lambda: f"{graph.id}: change {len(judged):,} of {len(mutants):,}"):
        for each in judge(mutants, graph):
            judged.append(each)
    survivors = [mutant for mutant, is_noticed in judged if not is_noticed]
    print(("\n" if survivors else "") + mutation_summary(graph.id, survivors, len(mutants)), flush=True)
    if not everything and (graph.inherited_files or graph.tools):
        print("Only its own lines were changed. Add --all for what it inherits or calls.")
