"""What a study found, as tables and sentences that can be shown or written."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from icacore.errors import InputError


@dataclass(frozen=True, eq=False)
class Report:
    """A study's findings.

    Attributes
    ----------
    setup : what was run
    findings : sentences computed from the numbers
    tables : a heading → a table of text, for reading
    notes : how to read the tables
    data : a file's stem → a table of numbers, for plotting and for CSV
    """

    title: str
    setup: str
    findings: list[str]
    tables: dict[str, pd.DataFrame]
    notes: list[str] = field(default_factory=list)
    data: dict[str, pd.DataFrame] = field(default_factory=dict)

    def markdown(self) -> str:
        parts = [f"### {self.title}", self.setup, "\n".join(f"- {line}" for line in self.findings)]
        for heading, table in self.tables.items():
            rows = [list(table.columns), ["---"] * table.shape[1], *table.to_numpy().tolist()]
            parts += [f"#### {heading}", "\n".join(f"| {' | '.join(row)} |" for row in rows)]
        return "\n\n".join(filter(None, [*parts, *self.notes])) + "\n"

    def write(self, folder: Path) -> list[Path]:
        """Write ``report.md`` and a CSV file for each table of numbers."""
        texts = {"report.md": self.markdown()}
        for stem, table in self.data.items():
            texts[f"{stem}.csv"] = table.to_csv(index=False, lineterminator="\n")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for name, text in texts.items():
                (folder / name).write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(
                f"The report cannot be saved in {folder}: {error.strerror}. Choose another folder."
            ) from error
        return [folder / name for name in texts]
