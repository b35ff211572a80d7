"""A script for QGIS's Processing toolbox: run a pestgeo configuration and load the results.

``pestgeo qgis`` installs it. It runs in QGIS's own Python, which may be as old as 3.7 and has no pestgeo,
so it starts the installed command as another process. QGIS takes a script as one file, and may use Qt 5 or 6.
"""

from __future__ import annotations

import contextlib
import json
import os
import queue
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent import futures
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataProvider,
    QgsDateTimeRange,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputFolder,
    QgsProcessingOutputHtml,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProject,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsReadWriteContext,
)
from qgis.PyQt.QtCore import QCoreApplication, QObject, pyqtSignal, pyqtSlot
from qgis.PyQt.QtXml import QDomDocument

#: Where the pestgeo command is. Installing the script fills this in.
PROGRAM = "pestgeo"

# QGIS points these at its own Python, PROJ, GDAL and Qt, which pestgeo's must not pick up.
QGIS_VARIABLES = re.compile(r"PYTHON.*|PROJ_(LIB|DATA)|GDAL_(DATA|DRIVER_PATH)|GEOTIFF_CSV|QT_.*|MPLBACKEND")
STEP = re.compile(r"\[(\d+)/(\d+)\] (.*)")
RESULTS = re.compile(r"Results: (.+)")
# Marks in the layer tree: on the group that a configuration loaded, and on each layer that came with it.
LOADED_FROM, LOADED_AS = "pestgeo/configuration", "pestgeo/layer"
STYLE = (
    QgsMapLayer.StyleCategory.Symbology
    | QgsMapLayer.StyleCategory.Labeling
    | QgsMapLayer.StyleCategory.Temporal
)


class RunPestgeo(QgsProcessingAlgorithm):
    configuration = ""
    project_file: Path | None = None

    def name(self) -> str:
        return "runpestgeo"

    def displayName(self) -> str:
        return "Run pestgeo"

    def tags(self) -> list[str]:
        return ["mountain pine beetle", "forecast", "risk"]

    def shortHelpString(self) -> str:
        return (
            "Turns aerial surveys of mountain pine beetle into risk maps and a control plan, and adds them "
            "to this project. Only what has changed since the last run is redone. "
            "If you cancel, the earlier results stay as they were."
        )

    def createInstance(self) -> RunPestgeo:
        return RunPestgeo()

    def initAlgorithm(self, config: Any = None) -> None:
        file, number = QgsProcessingParameterFile, QgsProcessingParameterNumber
        self.addParameter(file("CONFIG", "Configuration", fileFilter="YAML files (*.yaml *.yml)"))
        self.addParameter(
            file("OUTPUT", "Results folder, if not the configured one", file.Behavior.Folder, optional=True)
        )
        for advanced in (
            number("CORES", "Cores to use, if not all", optional=True, minValue=1),
            file("PROGRAM", "The pestgeo program, if it has moved", optional=True),
        ):
            advanced.setFlags(advanced.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
            self.addParameter(advanced)
        self.addOutput(QgsProcessingOutputFolder("FOLDER", "Results"))
        self.addOutput(QgsProcessingOutputFile("PROJECT", "QGIS project"))
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Report"))

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, str]:
        def path(name: str) -> str:
            given = self.parameterAsFile(parameters, name, context)
            return str(Path(given).absolute()) if given else ""

        self.configuration, output = path("CONFIG"), path("OUTPUT")
        program = find_program(self.parameterAsFile(parameters, "PROGRAM", context) or PROGRAM)
        command = [program, "run", self.configuration, *(["--output", output] if output else [])]
        if parameters.get("CORES"):
            command += ["--cores", str(self.parameterAsInt(parameters, "CORES", context))]
        folder = (
            Path(output) if output else run([program, "qgis", "--results-of", self.configuration], feedback)
        )
        if folder is None:
            return {}
        with files_closed(context.project(), folder, feedback):
            finished = run(command, feedback)
        if not finished:
            return {}
        # The user may have saved projects of their own in the folder; the summary names pestgeo's.
        self.project_file = project_in(finished)
        feedback.setProgress(100)
        return {
            "FOLDER": str(finished),
            "PROJECT": str(self.project_file),
            "REPORT": str(finished / "report.html"),
        }

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, str]:
        file, project = self.project_file, context.project()
        if file and project:
            MAIN_THREAD.call(lambda: load(file, project, self.configuration), feedback)
        return {}


class MainThread(QObject):
    """Layers may be changed only in QGIS's main thread, and QGIS offers no turn there after a failed run."""

    asked = pyqtSignal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.moveToThread(QCoreApplication.instance().thread())
        self.asked.connect(self.answer)

    def call(self, work: Callable[[], None], feedback: Any) -> None:
        """Have work done in its turn. After Cancel this does not wait, as QGIS may be waiting for us."""
        outcome: futures.Future[None] = futures.Future()
        self.asked.emit(work, outcome)
        while not (outcome.done() or feedback.isCanceled()):
            futures.wait([outcome], timeout=0.1)
        if outcome.done():
            outcome.result()

    @pyqtSlot(object, object)
    def answer(self, work: Callable[[], None], outcome: futures.Future[None]) -> None:
        try:
            work()
        except Exception as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(None)


MAIN_THREAD = MainThread()


# Running the command.


def find_program(wanted: str) -> str:
    program = shutil.which(wanted)
    if not program:
        raise QgsProcessingException(
            f"The pestgeo program is not at {wanted}. Run `pestgeo qgis` in a terminal to install this "
            "script again, or choose the program under Advanced Parameters."
        )
    return str(Path(program).absolute())


def run(command: list[str], feedback: Any) -> Path | None:
    """Run pestgeo and relay what it says. Returns the results folder, or None if the user cancelled."""
    process = subprocess.Popen(
        command,
        # QGIS's working folder may be a UNC path, where some of Windows will not start.
        cwd=tempfile.gettempdir(),
        env=clean_environment(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    folder = None
    since_step: deque[str] = deque(maxlen=20)
    for line in lines_until_cancelled(process.stdout, feedback):
        step, results = STEP.match(line), RESULTS.match(line)
        if step:
            feedback.setProgress(100 * (int(step[1]) - 1) / int(step[2]))
            feedback.setProgressText(step[3])
            since_step.clear()
        else:
            feedback.pushInfo(line)
            since_step.append(line)
        if results:
            folder = Path(results[1])
    if feedback.isCanceled():
        stop(process)
        return None
    if process.wait() or folder is None:
        raise QgsProcessingException(
            "\n".join(since_step) or f"pestgeo ended with status {process.returncode}."
        )
    return folder


def lines_until_cancelled(stream: Any, feedback: Any) -> Iterator[str]:
    """Another thread reads, so that Cancel works while pestgeo is silent."""
    lines: queue.Queue[str | None] = queue.Queue()

    def read() -> None:
        with stream:
            for line in stream:
                lines.put(line.rstrip())
        lines.put(None)

    threading.Thread(target=read, daemon=True).start()
    while not feedback.isCanceled():
        with contextlib.suppress(queue.Empty):
            line = lines.get(timeout=0.1)
            if line is None:
                return
            yield line


def clean_environment() -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if not QGIS_VARIABLES.fullmatch(name.upper())}
    osgeo = kept.get("OSGEO4W_ROOT", "").lower()
    if osgeo:
        folders = kept.get("PATH", "").split(os.pathsep)
        kept["PATH"] = os.pathsep.join(folder for folder in folders if not folder.lower().startswith(osgeo))
    return {**kept, "PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"}


def stop(process: subprocess.Popen[str]) -> None:
    """End the process and all that it started."""
    if sys.platform == "win32":
        command = ["taskkill", "/T", "/F", "/PID", str(process.pid)]
        subprocess.run(command, capture_output=True, creationflags=subprocess.CREATE_NO_WINDOW)
    else:
        for request in (signal.SIGTERM, signal.SIGKILL):
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, request)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(timeout=5)
    process.wait()


def project_in(folder: Path) -> Path:
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    return folder / summary["project"]


# Letting go of the results while they are replaced.


@contextlib.contextmanager
def files_closed(project: Any, folder: Path, feedback: Any) -> Iterator[None]:
    """Windows cannot replace a file that QGIS has open. Its layers stay in the project, without data."""
    paused: list[PausedLayer] = []
    missing: list[str] = []

    def pause() -> None:
        layers = layers_on(result_files(folder), project) if project else []
        refuse_unsaved_edits(layers)
        for layer in layers:
            paused.append(PausedLayer(layer, folder))
            paused[-1].pause(layer)

    def resume() -> None:
        for entry in paused:
            layer = project.mapLayer(entry.key)
            # Meanwhile the user may have removed it, given it other data, or opened another project.
            if layer is not None and not layer.isValid() and not entry.resume(layer):
                node = project.layerTreeRoot().findLayer(entry.key)
                if node is None or not mark_of(node):
                    missing.append(layer.name())

    try:
        MAIN_THREAD.call(pause, feedback)
        yield
    finally:
        MAIN_THREAD.call(resume, feedback)
        if missing:
            feedback.pushWarning(f"The results no longer have the data of: {', '.join(missing)}.")


class PausedLayer:
    """What it takes to give a layer its data back. The layer stays, and so does all that refers to it."""

    def __init__(self, layer: Any, folder: Path) -> None:
        self.key, self.source, self.provider = layer.id(), layer.source(), layer.providerType()
        self.crs, self.metadata, self.editing = layer.crs(), layer.metadata(), layer.isEditable()
        # A raster's own nodata values go with its data source, not with its style.
        data, bands = layer.dataProvider(), layer.bandCount() if isinstance(layer, QgsRasterLayer) else 0
        self.nodata = {
            band: (data.userNoDataValues(band), data.useSourceNoDataValue(band))
            for band in range(1, bands + 1)
        }
        self.nowhere = str(folder / "pestgeo is running")

    def pause(self, layer: Any) -> None:
        # QGIS saves this in place of a layer without data, so a project saved during the run is whole.
        layer.setOriginalXmlProperties(definition(layer))
        if self.editing:
            layer.rollBack()
        # An open attribute table that heard of this would stay empty for good.
        silent = layer.blockSignals(True)
        self.point(layer, self.nowhere)
        layer.blockSignals(silent)

    def resume(self, layer: Any) -> bool:
        """Returns whether its data are still there."""
        self.point(layer, self.source)
        layer.setCrs(self.crs)
        layer.setMetadata(self.metadata)
        if not layer.isValid():
            return False
        for band, (values, use_files_own) in self.nodata.items():
            layer.dataProvider().setUserNoDataValue(band, values)
            layer.dataProvider().setUseSourceNoDataValue(band, use_files_own)
        if self.editing:
            layer.startEditing()
        layer.triggerRepaint()
        return True

    def point(self, layer: Any, source: str) -> None:
        layer.setDataSource(source, layer.name(), self.provider, QgsDataProvider.ProviderOptions(), False)


def result_files(folder: Path) -> list[Path]:
    """The files that a run may replace: not the archives, nor the user's own in the same folder."""
    try:
        names = json.loads((folder / "manifest.json").read_bytes())["files"]
    except (OSError, ValueError, KeyError, TypeError):  # A first run; or pestgeo will say what is wrong.
        return []
    return [folder / name for name in names]


def layers_on(files: list[Path], project: Any) -> list[Any]:
    """The layers that have one of these files open, be it by a mapped drive, a UNC path or a link."""
    return [
        layer
        for layer in project.mapLayers().values()
        for path in [file_of(layer)]
        if layer.isValid() and any(same_file(path, file) for file in files)
    ]


def file_of(layer: Any) -> Path:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return Path(parts.get("path") or "")


def same_file(one: Path, other: Path) -> bool:
    # Names come first, so that no other drive or server is ever waited for.
    try:
        return one.name.lower() == other.name.lower() and one.samefile(other)
    except OSError:
        return False


def refuse_unsaved_edits(layers: list[Any]) -> None:
    edited = sorted(layer.name() for layer in layers if layer.isEditable() and layer.isModified())
    if edited:
        raise QgsProcessingException(
            f"The run would replace results that have unsaved edits: {', '.join(edited)}. Save or discard "
            "the edits, and run again. pestgeo keeps a file with saved edits in the folder set-aside."
        )


def definition(layer: Any) -> str:
    document = QDomDocument()
    element = document.createElement("maplayer")
    layer.writeLayerXml(element, document, QgsReadWriteContext())
    document.appendChild(element)
    return str(document.toString())


# Loading the results.


def load(project_file: Path, project: Any, configuration: str) -> None:
    """Put the results' layers at the top of the open project, or bring those of the last run up to date."""
    results = QgsProject()
    if not results.read(str(project_file)):
        raise QgsProcessingException(f"{project_file} could not be read: {results.error()}")
    if not project.mapLayers():
        project.setCrs(results.crs())
    top = group_of(configuration, project)
    top.setName(results.title())
    earlier = {mark: node for node in top.findLayers() for mark in [mark_of(node)] if mark}
    for place, source in enumerate(results.layerTreeRoot().children()):
        load_group(source, subgroup(top, source, place), earlier, project)
    remove(list(earlier.values()), project)
    extend_slider(project.timeSettings(), results.timeSettings())
    results.clear()


def group_of(configuration: str, project: Any) -> Any:
    root = project.layerTreeRoot()
    for group in root.findGroups(True):
        if group.customProperty(LOADED_FROM) == configuration:
            return group
    group = root.insertGroup(0, "")
    group.setCustomProperty(LOADED_FROM, configuration)
    return group


def mark_of(node: Any) -> str | None:
    """Which of the results a node shows, if this script loaded it. A duplicate is the user's."""
    if node.layer() is None:
        return None
    # The first release marked the layer instead. Those match no result, and so are replaced.
    return node.customProperty(LOADED_AS) or (
        node.layerId() if node.layer().customProperty(LOADED_FROM) else None
    )


def subgroup(top: Any, source: Any, place: int) -> Any:
    group = top.findGroup(source.name())
    if group is None:
        group = top.insertGroup(min(place, len(top.children())), source.name())
        group.setExpanded(source.isExpanded())
    return group


def load_group(source: Any, group: Any, earlier: dict[str, Any], project: Any) -> None:
    """Takes out of `earlier` the layers that are still results. They stay, for whatever refers to them."""
    group.setIsMutuallyExclusive(False)
    place = 0
    for wanted in source.children():
        node = earlier.get(wanted.layerId())
        if node is not None and same_file(file_of(node.layer()), file_of(wanted.layer())):
            del earlier[wanted.layerId()]
        else:
            node = group.insertLayer(place, project.addMapLayer(wanted.layer().clone(), False))
            node.setCustomProperty(LOADED_AS, wanted.layerId())
            node.setExpanded(wanted.isExpanded())
        restyle(node.layer(), wanted.layer())
        node.setItemVisibilityChecked(wanted.itemVisibilityChecked())
        if node.parent() is group:
            place = group.children().index(node) + 1
    group.setIsMutuallyExclusive(source.isMutuallyExclusive())


def restyle(layer: Any, like: Any) -> None:
    """Names hold years, and classes follow the values, so both change from run to run."""
    style = QDomDocument()
    like.exportNamedStyle(style, QgsReadWriteContext(), STYLE)
    layer.importNamedStyle(style, STYLE)
    layer.setName(like.name())
    layer.setMetadata(like.metadata())
    layer.triggerRepaint()


def remove(nodes: list[Any], project: Any) -> None:
    """Remove layers, and the groups that this leaves empty. One that is being edited stays."""
    for node in nodes:
        group, key = node.parent(), node.layerId()
        if not node.layer().isEditable():
            group.removeChildNode(node)
            project.removeMapLayer(key)
            if not group.children():
                group.parent().removeChildNode(group)


def extend_slider(settings: Any, results: Any) -> None:
    """Have the temporal controller cover the results' years. A project's own step is kept."""
    span, years = settings.temporalRange(), results.temporalRange()
    if not (span.begin().isValid() and span.end().isValid()):
        settings.setTimeStepUnit(results.timeStepUnit())
        settings.setTimeStep(results.timeStep())
        settings.setTemporalRange(years)
    elif settings.timeStepUnit() == results.timeStepUnit():
        settings.setTemporalRange(
            QgsDateTimeRange(min(span.begin(), years.begin()), max(span.end(), years.end()))
        )
