"""An option that is a share, such as `--tolerance 1%`."""

from fractions import Fraction

from ..diagnostics import AlineaError, Diagnostic
from ..units import UnitError, parse_number


def read_share(written: str, option: str, may_be_zero: bool = False) -> Fraction:
    """`5%` or `0.05`, below 100%."""
    text = written.strip()
    try:
        share = parse_number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except UnitError:
        share = None
    if share is None or not 0 <= share < 1 or not (share or may_be_zero):
        message = f"{option} {written[:40]} is not a share {'from' if may_be_zero else 'above'} 0% and below 100%"
        raise AlineaError(Diagnostic("bad-value", message, hint=f"write it in percent, such as {option} 1%"))
    return share
