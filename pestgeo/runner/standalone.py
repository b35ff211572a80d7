"""The results of the commands that need no workflow, published as safely as a run's."""

import contextlib
import shutil
from collections.abc import Iterator
from pathlib import Path

from pestgeo.export.folder.manifest import WORK, check_not_results, claimed, emptied
from pestgeo.export.folder.publish import Finished, publish
from pestgeo.export.writer import ResultWriter
from pestgeo.files.paths import hashes_within, without_links
from pestgeo.runner.display import plain_console, show_outcome
from pestgeo.runner.finish import Outcome, set_aside_notes, summary_file
from pestgeo.runner.versions import versions
from pestgeo.version import FORMAT_VERSION


@contextlib.contextmanager
def standalone_results(output: Path, command: str, *inputs: Path | None) -> Iterator[ResultWriter]:
    """A writer whose files reach ``output``, with ``<command>_summary.json``, if the block succeeds."""
    output = without_links(output)
    check_not_results(filter(None, inputs), output)
    with claimed(output):
        results = ResultWriter(emptied(output / WORK / "command"), tables="", announce=plain_console().print)
        try:
            yield results
            results.summarise(format_version=FORMAT_VERSION, versions=versions())
            # Not the bare name, which a stage of a run in the same folder may have.
            owner, summary = f"pestgeo {command}", f"{command}_summary.json"
            hashes = hashes_within(results.folder)
            files = {name: Finished(results.folder / name, digest, owner) for name, digest in hashes.items()}
            files[summary] = summary_file(results.path(summary), results.catalog, owner)
            set_aside = publish(output, files, replacing={owner})
        finally:
            shutil.rmtree(results.folder, ignore_errors=True)
    show_outcome(Outcome(output, results.catalog, list(files), set_aside_notes(set_aside)))
