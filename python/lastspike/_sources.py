"""Where a result takes its views from: a run in memory, a folder, or a pickle."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any, Protocol

import pandas as pd

from . import _frames, _lib

Json = dict[str, Any]


class Source(Protocol):
    def json(self) -> Json: ...
    def page(self) -> Json: ...
    def text(self) -> str: ...
    def table(self, name: str) -> pd.DataFrame | None: ...


@dataclass
class Live:
    output: _lib.Output

    def json(self) -> Json:
        return self.output.json()

    def page(self) -> Json:
        return self.output.page()

    def text(self) -> str:
        return self.output.text()

    def table(self, name: str) -> pd.DataFrame | None:
        blocks = self.output.table(name)
        return None if blocks is None else _frames.of_blocks(blocks)


@dataclass
class Stored:
    record: Json
    layout: Json
    printout: str
    tables: dict[str, pd.DataFrame]

    def json(self) -> Json:
        return deepcopy(self.record)

    def page(self) -> Json:
        return self.layout

    def text(self) -> str:
        return self.printout

    def table(self, name: str) -> pd.DataFrame | None:
        return self.tables.get(name)
