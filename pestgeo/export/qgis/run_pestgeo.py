"""A script for QGIS's Processing toolbox: run a pestgeo configuration and load the results.

``pestgeo qgis`` installs it. It runs in QGIS's own Python, which may be as old as 3.7 and has no pestgeo,
so it starts the installed command as another process.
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
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsLayerTree,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputFolder,
    QgsProcessingOutputHtml,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProject,
)

#: Where the pestgeo command is. Installing the script fills this in.
PROGRAM = "pestgeo"

# QGIS points these at its own Python, PROJ, GDAL and Qt, which pestgeo's must not pick up.
QGIS_VARIABLES = re.compile(r"PYTHON.*|PROJ_(LIB|DATA)|GDAL_(DATA|DRIVER_PATH)|GEOTIFF_CSV|QT_.*|MPLBACKEND")
STEP = re.compile(r"\[(\d+)/(\d+)\] (.*)")
RESULTS = re.compile(r"Results: (.+)")
LOADED_FROM = "pestgeo/configuration"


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

    def prepareAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> bool:
        self.configuration = str(Path(self.parameterAsFile(parameters, "CONFIG", context)).absolute())
        if context.project():
            # Windows cannot replace a file that QGIS has open.
            unload(context.project(), self.configuration)
        return True

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, str]:
        wanted = self.parameterAsFile(parameters, "PROGRAM", context) or PROGRAM
        program = shutil.which(wanted)
        if not program:
            raise QgsProcessingException(
                f"The pestgeo program is not at {wanted}. Run `pestgeo qgis` in a terminal to install this "
                "script again, or choose the program under Advanced Parameters."
            )
        command = [program, "run", self.configuration]
        if parameters.get("OUTPUT"):
            command += ["--output", str(Path(self.parameterAsFile(parameters, "OUTPUT", context)).absolute())]
        if parameters.get("CORES"):
            command += ["--cores", str(self.parameterAsInt(parameters, "CORES", context))]
        folder = run(command, feedback)
        if folder is None:
            return {}
        # The user may have saved projects of their own in the folder; the summary names pestgeo's.
        self.project_file = project_in(folder)
        feedback.setProgress(100)
        return {
            "FOLDER": str(folder),
            "PROJECT": str(self.project_file),
            "REPORT": str(folder / "report.html"),
        }

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, str]:
        # Layers may be added only here, in QGIS's main thread.
        if self.project_file and context.project():
            load(self.project_file, context.project(), self.configuration)
        return {}


def run(command: list[str], feedback: Any) -> Path | None:
    """Run pestgeo and relay what it says. Returns the results folder, or None if the user cancelled."""
    process = subprocess.Popen(
        command,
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
    for line in lines_until_cancelled(process.stdout or (), feedback):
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


def lines_until_cancelled(stream: Iterable[str], feedback: Any) -> Iterator[str]:
    """Another thread reads, so that Cancel works while pestgeo is silent."""
    lines: queue.Queue[str | None] = queue.Queue()

    def read() -> None:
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


def load(project_file: Path, project: Any, configuration: str) -> None:
    """Copy the results' layers, with their groups and styles, to the top of the open project."""
    results = QgsProject()
    if not results.read(str(project_file)):
        raise QgsProcessingException(f"{project_file} could not be read: {results.error()}")
    if not project.mapLayers():
        project.setCrs(results.crs())
    top = project.layerTreeRoot().insertGroup(0, results.title())
    top.setCustomProperty(LOADED_FROM, configuration)
    for source in results.layerTreeRoot().children():
        group = top.addGroup(source.name())
        for node in source.children():
            layer = node.layer().clone()
            layer.setCustomProperty(LOADED_FROM, configuration)
            copy = group.addLayer(project.addMapLayer(layer, False))
            copy.setItemVisibilityChecked(node.itemVisibilityChecked())
            copy.setExpanded(node.isExpanded())
        group.setIsMutuallyExclusive(source.isMutuallyExclusive())
        group.setExpanded(source.isExpanded())
    results.clear()


def unload(project: Any, configuration: str) -> None:
    """Remove what an earlier run of this configuration loaded, but no layer that the user has put with it."""
    root = project.layerTreeRoot()
    project.removeMapLayers(
        [
            key
            for key, layer in project.mapLayers().items()
            if layer.customProperty(LOADED_FROM) == configuration
        ]
    )
    for group in root.children():
        ours = QgsLayerTree.isGroup(group) and group.customProperty(LOADED_FROM) == configuration
        if ours and not any(node.layer() for node in group.findLayers()):
            root.removeChildNode(group)
