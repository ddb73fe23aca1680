"""What was asked for against what was detected."""

from collections.abc import Iterable, Sequence
from typing import Self

from beckon.decoding.evidence import kind_name
from beckon.document import Block, Grid, Report, Text
from beckon.settings import Settings
from beckon_resources import tr


class Confusion(Settings):
    """`counts[asked][detected]`, both in the order of `kinds`."""

    kinds: tuple[str, ...]
    counts: tuple[tuple[int, ...], ...]

    @classmethod
    def of(cls, kinds: Sequence[str], pairs: Iterable[tuple[str, str]]) -> Self:
        listed = list(pairs)
        counts = [[listed.count((asked, detected)) for detected in kinds] for asked in kinds]
        return cls(kinds=tuple(kinds), counts=counts)

    def asked(self, kind: str) -> int:
        return sum(self.counts[self.kinds.index(kind)])

    def false(self, kind: str) -> int:
        """How often `kind` was detected when something else was asked for."""
        at = self.kinds.index(kind)
        return sum(row[at] for row in self.counts) - self.counts[at][at]

    def tpr(self, kind: str) -> float:
        at = self.kinds.index(kind)
        return self.counts[at][at] / max(self.asked(kind), 1)

    def tnr(self, kind: str) -> float:
        others = sum(map(sum, self.counts)) - self.asked(kind)
        return 1 - self.false(kind) / max(others, 1)

    def report(self, report: Report) -> list[Block]:
        rows = []
        for kind, counts in zip(self.kinds, self.counts, strict=True):
            report.record(kind, sum(counts), tpr=self.tpr(kind), tnr=self.tnr(kind))
            rates = f"{self.tpr(kind):.0%}", f"{self.tnr(kind):.0%}"
            rows.append(
                [kind_name(kind), *(str(count or "\N{MIDDLE DOT}") for count in counts), *rates]
            )
        note = tr(
            "Columns are what was detected. TPR: the share that was detected. TNR: the share "
            "of the rest not taken for it."
        )
        headings = [tr("Asked for"), *map(kind_name, self.kinds), tr("TPR"), tr("TNR")]
        return [Grid(headings, rows), Text(note, small=True)]
