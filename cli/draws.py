"""The options that ask for a result's uncertainty."""

from typing import TYPE_CHECKING, Annotated

import typer

from ..diagnostics import AlineaError, Diagnostic

if TYPE_CHECKING:
    from ..analysis.uncertainty.simulation import Uncertainty
    from ..runtime.run import Run

Draws = Annotated[
    int | None, typer.Option("--draws", metavar="N", help="Draw the uncertain inputs N times, such as 10000.")
]
Seed = Annotated[
    int | None,
    typer.Option("--seed", metavar="S", min=0, help="Picks the draws. The same seed gives the same; default 0."),
]


def drawn(run: "Run", draws: int | None, seed: int | None) -> "Uncertainty | None":
    if draws is None:
        if seed is not None:
            raise AlineaError(Diagnostic("bad-usage", "--seed has no draws to pick", hint="add --draws 10000"))
        return None
    from ..analysis.uncertainty.simulation import uncertainty

    return uncertainty(run, draws, seed or 0)
