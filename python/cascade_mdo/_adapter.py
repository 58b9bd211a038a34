"""A model that this package has made of another tool's problem."""

from __future__ import annotations

import abc
from collections.abc import Mapping
from typing import Any


class Adapter(abc.ABC):
    @abc.abstractmethod
    def digest(self) -> str:
        """Covers what the answers depend on, which it knows better than a search of its objects."""

    @abc.abstractmethod
    def take_design(self, variables: Mapping[str, Any]) -> None:
        """Gives the other tool the design with which a solve has ended."""
