"""Gives a callable the identity under which its results are cached and its run is resumed."""

from __future__ import annotations

import contextlib
import secrets
import warnings
from collections.abc import Iterator

from ._digest import Opaque, digest

# A model may count its calls, or keep a warm start. What its own calls change is no edit,
# so the digest that a command leaves stands for the one with which it began.
began_as: dict[str, str] = {}


@contextlib.contextmanager
def identified(model: object, warn_of: str | None) -> Iterator[str]:
    """Lasts while the model is called. One that cannot be read whole gets an identity that never recurs."""
    try:
        before: str | None = digest(model)
    except Opaque as cause:
        before = None
        if warn_of:
            warnings.warn(f"{warn_of} {cause}, so Cascade cannot tell whether it has changed, and will neither resume "
                          "this run nor reuse its results. To allow that, give the model a `version`, and change it "
                          "whenever the answers change", RuntimeWarning)
    if before is None:
        yield secrets.token_hex()
        return
    identity = began_as.get(before, before)
    try:
        yield identity
    finally:
        with contextlib.suppress(Opaque):
            if (after := digest(model)) != before:
                began_as[after] = identity
