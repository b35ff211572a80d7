"""What a reader must allow for, and what an auditor needs to make the same results again."""

import pandas as pd

from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Block, Items, Section, Table
from pestgeo.words import counted, listed


def caveats(results: Results) -> Section:
    catalog = results.catalog
    blocks: list[Block] = [
        Items("Warnings", catalog.warnings, alert=True) if catalog.warnings else "This run gave no warnings."
    ]
    if catalog.assumptions:
        blocks.append(Items("Taken as given", catalog.assumptions))
    return Section("Warnings and assumptions", blocks)


def provenance(results: Results) -> Section:
    versions, inputs = results.summary["versions"], results.summary["inputs"]
    programs = listed(f"{name} {version}" for name, version in versions.items())
    rows = pd.DataFrame({"File": list(inputs), "SHA-256": list(inputs.values())})
    caption = f"The {counted(len(inputs), 'file')} read. A file with the same hash has the same content."
    return Section("Versions and inputs", [f"Made with {programs}.", Table(rows, caption, "input_hashes")])
