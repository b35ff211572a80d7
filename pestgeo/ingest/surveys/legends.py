"""A sheet or table beside a survey that says what its small numbers stand for."""

from collections.abc import Iterable, Mapping

import numpy as np

from pestgeo.errors import InputError
from pestgeo.files.tables.columns import Table
from pestgeo.ingest.amount_text import amount_within, span
from pestgeo.ingest.surveys.clues import speaks_of_red_trees
from pestgeo.ingest.surveys.records import Records

Legend = Mapping[float, tuple[float, float]]


def legend_in(table: Table) -> Legend:
    """The range of trees for each code, if the table is one of codes and ranges."""
    columns = list(table.cells) if 1 < len(table) < 10 else []
    codes = next((column for column in columns if table.is_numeric(column)), None)
    for column in columns if codes else ():
        labels = table.text(column)
        spans = [found for label in labels if (found := span(amount_within(label)))]
        is_of_trees = speaks_of_red_trees(column) or any("tree" in label.lower() for label in labels)
        if codes and is_of_trees and len(spans) == len(table) and any(low < high for low, high in spans):
            return dict(zip(table.numbers(codes).tolist(), spans, strict=True))
    return {}


def check_against_legends(layers: Iterable[Records], legends: Mapping[str, Legend]) -> None:
    for records in layers if any(legends.values()) else ():
        counts = np.unique(records.trees[records.trees > 0]).tolist()
        for source, legend in legends.items():
            if set(counts) <= set(legend) and any(not legend[n][0] <= n <= legend[n][1] for n in counts):
                raise InputError(
                    f"{records.source}: its counts are all among the codes of classes that {source} lists. "
                    f"Give the trees of each: `columns: {{count_class: {records.counted_by[0]}}}` and "
                    "`class_trees: {1: 1, 2: 3.5}`. If they are true counts, list that under `leave_out`."
                )
