"""This release's number. It is kept in the code, since an editable install's metadata goes stale."""

VERSION = "0.2.0"


def is_before(release: str, other: str) -> bool:
    """For numbers such as 0.1.0."""
    return [*map(int, release.split("."))] < [*map(int, other.split("."))]
