"""What the tests ask of QGIS's Processing toolbox. It runs in QGIS's Python, by way of ``inside_qgis.py``."""

import functools
import os
import sys
from pathlib import Path
from xml.etree.ElementTree import canonicalize

from inside_qgis import describe_layers, draw
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsLayoutItemMap,
    QgsMapThemeCollection,
    QgsPrintLayout,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsReadWriteContext,
    QgsRelation,
    QgsVectorLayer,
    QgsVectorLayerCache,
    QgsVectorLayerJoinInfo,
)
from qgis.gui import QgsAttributeTableModel
from qgis.PyQt.QtCore import QEventLoop, QTimer, QUrl
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument


def run_script(scripts, runs, environment=None, cancel_when_exists=None):
    """Run the toolbox's "Run pestgeo" once for each set of parameters."""
    _install(scripts)
    os.environ.update(environment or {})
    return [_run(parameters, cancel_when_exists, Feedback.cancel) for parameters in runs]


def run_among_own_layers(scripts, parameters, results, endings):
    """Open results by hand, make things of them, and describe all that before and after each run.

    The program is a stand-in, which ends as its configuration says once ``waiting`` has been deleted.
    """
    _install(scripts)
    project, config = QgsProject.instance(), Path(parameters["CONFIG"])
    own, waiting = _own_layers(project, Path(results)), config.with_name("waiting")
    project.write(str(config.with_name("before.qgs")))
    cache = QgsVectorLayerCache(own["table"], 100)
    table = QgsAttributeTableModel(cache)
    table.loadLayer()
    found = {"before": _state(project, own, table)}
    for ending in endings:
        config.write_text(ending)

        def meanwhile(feedback, ending=ending):
            project.write(str(config.with_name(f"{ending}.qgs")))
            feedback.cancel() if ending == "cancelled" else waiting.unlink()

        if ending == "edited":
            own["sites"].changeAttributeValue(1, own["sites"].fields().indexOf("rank"), 7)
        found[ending] = _run(parameters, waiting, meanwhile) | {"state": _state(project, own, table)}
        waiting.unlink(missing_ok=True)
    return found


def run_twice_and_tinker(scripts, parameters, later, picture):
    """Between two runs in the Python console, build on the loaded layers as a user would."""
    _install(scripts)
    project, root = QgsProject.instance(), QgsProject.instance().layerTreeRoot()
    first = _run_in_console(parameters)
    named = {layer.name().removesuffix(" (simulated)"): layer for layer in project.mapLayers().values()}
    duplicate = project.addMapLayer(named["sites"].clone(), False)
    duplicate.setName("My sites")
    root.findGroup("Control plan").insertLayer(1, duplicate)
    dragged = root.findLayer(named["2023"])
    root.addChildNode(dragged.clone())
    dragged.parent().removeChildNode(dragged)
    named["2023"].setName("My 2023")
    Path(parameters["CONFIG"]).write_text(later)
    second, span = _run_in_console(parameters), project.timeSettings().temporalRange()
    years = [end.date().year() for end in (span.begin(), span.end())]
    frames = [layer for layer in project.mapLayers().values() if "slider" in layer.name()]
    off = draw(frames, project.crs(), frames[0].extent().toRectF().getCoords(), (60, 40), picture)
    return {"first": first, "second": second, "years": years, "layers": len(project.mapLayers()), "off": off}


class Feedback(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.told = {"info": [], "warnings": [], "errors": [], "steps": []}

    def pushInfo(self, text):
        self.told["info"].append(text)

    def pushWarning(self, text):
        self.told["warnings"].append(text)

    def reportError(self, text, fatalError=False):
        self.told["errors"].append(text)

    def setProgressText(self, text):
        self.told["steps"].append([self.progress(), text])


@functools.cache
def _install(scripts):
    """Returns the provider, which must outlive the call."""
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python" / "plugins"))
    from processing.core.ProcessingConfig import ProcessingConfig
    from processing.script.ScriptAlgorithmProvider import ScriptAlgorithmProvider

    ProcessingConfig.initialize()
    provider = ScriptAlgorithmProvider()
    QgsApplication.processingRegistry().addProvider(provider)
    ProcessingConfig.setSettingValue("SCRIPTS_FOLDERS", scripts)
    provider.refreshAlgorithms()
    return provider


def _prepared():
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return QgsApplication.processingRegistry().algorithmById("script:runpestgeo"), context, Feedback()


def _run(parameters, sign, react):
    """In the background, as the toolbox's dialog does. Reacts once, when the file `sign` appears."""
    algorithm, context, feedback = _prepared()
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    loop, timer, ended = QEventLoop(), QTimer(), []

    def look():
        if sign and Path(sign).exists():
            timer.stop()
            react(feedback)

    timer.timeout.connect(look)
    timer.start(50)
    task.executed.connect(lambda succeeded, outputs: (ended.extend([outputs, succeeded]), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    timer.stop()
    return _outcome(*ended, feedback)


def _run_in_console(parameters):
    algorithm, context, feedback = _prepared()
    return _outcome(*algorithm.run(parameters, context, feedback), feedback)


def _outcome(outputs, succeeded, feedback):
    project = QgsProject.instance()
    groups = [group.name() for group in project.layerTreeRoot().children()]
    found = {"groups": groups, "layers": describe_layers(project)}
    return {"succeeded": succeeded, "outputs": outputs, **feedback.told, **found}


def _own_layers(project, results):
    table = QUrl.fromLocalFile(str(results / "plan.csv")).toString() + "?type=csv&geomType=none"
    own = {
        "risk": QgsRasterLayer(str(results / "layers/risk.tif"), "My risk"),
        "sites": QgsVectorLayer(f"{results}/plan.gpkg|layername=sites", "My sites"),
        "table": QgsVectorLayer(table, "My table", "delimitedtext"),
        "classes": QgsRasterLayer(str(results / "layers/classes.tif"), "My classes"),
        "archived": QgsRasterLayer(str(results / "archive/risk.tif"), "Last year's risk"),
        "notes": QgsVectorLayer("Point?field=rank:integer", "My notes", "memory"),
    }
    group = project.layerTreeRoot().addGroup("Mine")
    for layer in own.values():
        group.addLayer(project.addMapLayer(layer, False))
    own["risk"].renderer().setOpacity(0.4)
    own["risk"].brightnessFilter().setBrightness(20)
    own["risk"].dataProvider().setUserNoDataValue(1, [QgsRasterRange(0.5, 0.5)])
    own["risk"].setCrs(QgsCoordinateReferenceSystem("EPSG:3402"))
    own["sites"].renderer().symbol().setColor(QColor("#123456"))
    own["sites"].setFieldAlias(1, "Order")
    own["sites"].setSubsetString('"rank" < 10')
    own["sites"].startEditing()
    _refer_to(own, project)
    own["notes"].startEditing()
    note = QgsFeature(own["notes"].fields())
    note["rank"] = 1
    own["notes"].addFeature(note)
    return own


def _refer_to(own, project):
    """Joins to and from a result, a relation, a map theme and a layout."""
    for layer, other in (("notes", "sites"), ("sites", "table")):
        join = QgsVectorLayerJoinInfo()
        join.setJoinLayer(own[other])
        join.setJoinFieldName("rank")
        join.setTargetFieldName("rank")
        own[layer].addJoin(join)
    relation = QgsRelation()
    relation.setId("notes")
    relation.setName("notes")
    relation.setReferencingLayer(own["notes"].id())
    relation.setReferencedLayer(own["sites"].id())
    relation.addFieldPair("rank", "rank")
    project.relationManager().addRelation(relation)
    theme = QgsMapThemeCollection.MapThemeRecord()
    theme.addLayerRecord(QgsMapThemeCollection.MapThemeLayerRecord(own["risk"]))
    project.mapThemeCollection().insert("Mine", theme)
    layout = QgsPrintLayout(project)
    frame = QgsLayoutItemMap(layout)
    frame.setId("Map")
    frame.setLayers([own["sites"], own["risk"]])
    layout.addLayoutItem(frame)
    project.layoutManager().addLayout(layout)


def _state(project, own, table):
    [layout], risk = project.layoutManager().printLayouts(), own["risk"]
    return {
        "order": [node.name() for node in project.layerTreeRoot().findGroup("Mine").children()],
        "definitions": {name: _definition(layer) for name, layer in own.items()},
        "valid": [name for name, layer in own.items() if layer.isValid()],
        "editing": [name for name, layer in own.items() if layer.isEditable()],
        "rows": {
            name: [list(map(str, row)) for row in own[name].getFeatures()] for name in ("sites", "notes")
        },
        "attribute_table": table.rowCount(),
        "relation": project.relationManager().relation("notes").isValid(),
        "theme": [layer.name() for layer in project.mapThemeCollection().mapThemeVisibleLayers("Mine")],
        "layout": [layer.name() for layer in layout.itemById("Map").layers()],
        "risk": risk.dataProvider().sample(risk.extent().center(), 1)[0],
    }


def _definition(layer):
    """All that a saved project holds of a layer."""
    document = QDomDocument()
    element = document.appendChild(document.createElement("maplayer")).toElement()
    layer.writeLayerXml(element, document, QgsReadWriteContext())
    return canonicalize(document.toString()).splitlines()
