"""What the tests ask of QGIS. It runs in QGIS's Python: ``inside_qgis.py TASK ARGUMENTS ANSWER``."""

import json
import os
import sys
import threading
import time
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor


def open_project(path, pictures, bounds, size):
    """Describe a project, and draw each layer alone, each raster also from its side-car, and the whole."""
    project = QgsProject.instance()
    assert project.read(path), project.error()

    def draw(layers, name):
        return _draw(layers, project.crs(), bounds, size, Path(pictures) / f"{name}.png")

    layers = _layers(project)
    for index, (node, entry) in enumerate(zip(project.layerTreeRoot().findLayers(), layers, strict=True)):
        entry["picture"] = draw([node.layer()], index)
        if isinstance(node.layer(), QgsRasterLayer):
            entry["side_car_picture"] = draw([QgsRasterLayer(node.layer().source())], f"{index}_alone")
    view = project.viewSettings().defaultViewExtent()
    return {
        "title": project.title(),
        "crs": project.crs().toWkt(project.crs().WKT_PREFERRED),
        "view": [view.xMinimum(), view.yMinimum(), view.xMaximum(), view.yMaximum()],
        "picture": draw(project.layerTreeRoot().checkedLayers(), "whole"),
        "layers": layers,
    }


def run_script(scripts, runs, environment=None, cancel_when_exists=None):
    """Run the toolbox's "Run pestgeo" once for each set of parameters, as the Processing plugin does."""
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python" / "plugins"))
    from processing.core.ProcessingConfig import ProcessingConfig
    from processing.script.ScriptAlgorithmProvider import ScriptAlgorithmProvider

    ProcessingConfig.initialize()
    provider = ScriptAlgorithmProvider()
    QgsApplication.processingRegistry().addProvider(provider)
    ProcessingConfig.setSettingValue("SCRIPTS_FOLDERS", scripts)
    provider.refreshAlgorithms()
    os.environ.update(environment or {})
    return [_run_once(parameters, cancel_when_exists) for parameters in runs]


class Feedback(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.told = {"info": [], "errors": [], "steps": []}

    def pushInfo(self, text):
        self.told["info"].append(text)

    def reportError(self, text, fatalError=False):
        self.told["errors"].append(text)

    def setProgressText(self, text):
        self.told["steps"].append([self.progress(), text])


def _run_once(parameters, cancel_when_exists):
    context, feedback = QgsProcessingContext(), Feedback()
    context.setProject(QgsProject.instance())
    if cancel_when_exists:
        threading.Thread(target=_cancel, args=(feedback, Path(cancel_when_exists)), daemon=True).start()
    algorithm = QgsApplication.processingRegistry().algorithmById("script:runpestgeo")
    outputs, succeeded = algorithm.run(parameters, context, feedback)
    groups = [group.name() for group in context.project().layerTreeRoot().children()]
    found = {"groups": groups, "layers": _layers(context.project())}
    return {"succeeded": succeeded, "outputs": outputs, **feedback.told, **found}


def _cancel(feedback, sign):
    while not sign.exists():
        time.sleep(0.05)
    feedback.cancel()


def _layers(project):
    return [
        {
            "name": layer.name(),
            "group": node.parent().name(),
            "visible": node.isVisible(),
            "valid": layer.isValid(),
            "source": layer.source(),
            "crs": layer.crs().toWkt(layer.crs().WKT_PREFERRED),
            "renderer": layer.renderer().type(),
            "legend": _legend(layer),
            "abstract": layer.metadata().abstract(),
        }
        for node in project.layerTreeRoot().findLayers()
        for layer in [node.layer()]
    ]


def _legend(layer):
    if isinstance(layer, QgsRasterLayer):
        return [[label, colour.name()] for label, colour in layer.renderer().legendSymbologyItems()]
    return [[item.label(), item.symbol().color().name()] for item in layer.renderer().legendSymbolItems()]


def _draw(layers, crs, bounds, size, path):
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(crs)
    settings.setOutputSize(QSize(*size))
    settings.setExtent(QgsRectangle(*bounds))
    settings.setBackgroundColor(QColor(0, 0, 0, 0))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(path))
    return str(path)


if __name__ == "__main__":
    task, arguments, answer = sys.argv[1:]
    application = QgsApplication([], False)
    application.initQgis()
    Path(answer).write_text(json.dumps(globals()[task](**json.loads(arguments))), encoding="utf-8")
    # QGIS is apt to crash while Python takes its objects apart.
    os._exit(0)
