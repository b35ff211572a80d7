"""What the tests ask of QGIS. It runs in QGIS's Python: ``inside_qgis.py TASK ARGUMENTS ANSWER``.

A task is a function here, or ``module.function`` for one in a file beside this.
"""

import importlib
import json
import os
import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFieldConstraints,
    QgsGeometry,
    QgsLayoutExporter,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayerUtils,
)
from qgis.gui import QgsAttributeEditorContext, QgsAttributeForm, QgsGui, QgsTemporalControllerWidget
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor


def open_project(path, pictures, bounds, size):
    """Describe a project, and draw each layer alone, each raster also from its side-car, and the whole."""
    project = _read(path)

    def save(layers, name):
        return draw(layers, project.crs(), bounds, size, Path(pictures) / f"{name}.png")

    layers = describe_layers(project)
    for index, (node, entry) in enumerate(zip(project.layerTreeRoot().findLayers(), layers, strict=True)):
        entry["picture"] = save([node.layer()], index)
        if isinstance(node.layer(), QgsRasterLayer):
            entry["side_car_picture"] = save([QgsRasterLayer(node.layer().source())], f"{index}_alone")
    view = project.viewSettings().defaultViewExtent()
    return {
        "title": project.title(),
        "crs": project.crs().toWkt(project.crs().WKT_PREFERRED),
        "view": [view.xMinimum(), view.yMinimum(), view.xMaximum(), view.yMaximum()],
        "picture": save(project.layerTreeRoot().checkedLayers(), "whole"),
        "layers": layers,
    }


def draw_alone(path, names, pictures, bounds, size):
    """By name, a picture of each of those layers of a project."""
    project = _read(path)
    layers = {
        node.name().removesuffix(" (simulated)"): node.layer()
        for node in project.layerTreeRoot().findLayers()
    }
    return {
        name: draw([layers[name]], project.crs(), bounds, size, Path(pictures) / f"{name}.png")
        for name in names
    }


def open_rasters(sources, pictures, bounds, size):
    """Draw each as QGIS would show it without a style."""
    return [
        {
            "crs": layer.crs().authid(),
            "picture": draw([layer], layer.crs(), bounds, size, Path(pictures) / f"{index}.png"),
        }
        for index, layer in enumerate(map(QgsRasterLayer, sources))
    ]


def print_layout(path, picture):
    """Export the project's layout as a picture and, beside it, a PDF. Describe what is on it."""
    project = _read(path)
    [layout] = project.layoutManager().printLayouts()
    exporter, settings = QgsLayoutExporter(layout), QgsLayoutExporter.ImageExportSettings()
    settings.dpi = 127  # Five dots a millimetre.
    statuses = [
        exporter.exportToImage(picture, settings),
        exporter.exportToPdf(picture.replace(".png", ".pdf"), QgsLayoutExporter.PdfExportSettings()),
    ]
    assert statuses == [QgsLayoutExporter.ExportResult.Success] * 2
    items = [item for item in layout.items() if isinstance(item, QgsLayoutItem) and item.id() != "Page"]
    frame, bar, arrow, legend = map(layout.itemById, ["Map", "Scale bar", "North arrow", "Legend"])
    model = legend.model()
    return {
        "boxes": {item.id(): item.mapRectToScene(item.rect()).getCoords() for item in items},
        "labels": {item.id(): item.currentText() for item in items if isinstance(item, QgsLayoutItemLabel)},
        "legend": [model.data(model.node2index(node), 0) for node in model.rootGroup().children()],
        "extent": frame.extent().toRectF().getCoords(),
        "scale_bar": [bar.unitsPerSegment() * bar.numberOfSegments(), bar.unitLabel()],
        "north": arrow.pictureRotation(),
    }


def play(path, pictures, bounds, size):
    """Draw what is ticked with the temporal controller off, and then each frame of its slider."""
    widget = QgsTemporalControllerWidget()
    project = _read(path)
    controller, ticked = widget.temporalController(), project.layerTreeRoot().checkedLayers()
    drawn = {"off": draw(ticked, project.crs(), bounds, size, Path(pictures) / "off.png")}
    for frame in range(controller.totalFrameCount()):
        span = controller.dateTimeRangeForFrameNumber(frame)
        year = span.begin().date().year()
        drawn[year] = draw(ticked, project.crs(), bounds, size, Path(pictures) / f"{year}.png", span)
    return drawn


def labels(path, views, size, pictures):
    """For each view of what is ticked, the text of each label and its box in pixels."""
    project, found = _read(path), []
    for number, bounds in enumerate(views):
        settings = _settings(project.layerTreeRoot().checkedLayers(), project.crs(), bounds, size)
        job = _render(settings, Path(pictures) / f"view_{number}.png")
        results = job.takeLabelingResults()
        placed = results.labelsWithinRect(settings.visibleExtent())
        scale = settings.mapUnitsPerPixel()
        found.append(
            [
                [label.labelText, [edge / scale for edge in label.labelRect.toRectF().getCoords()]]
                for label in placed
            ]
        )
    return found


def enter_visits(path, visits):
    """Fill in QGIS's own form for each ``[x, y, answers]``, and save the visits that it accepts."""
    QgsGui.editorWidgetRegistry().initEditors()
    project = _read(path)
    [layer] = [
        layer for layer in project.mapLayers().values() if hasattr(layer, "fields") and layer.startEditing()
    ]
    outcomes = []
    for x, y, answers in visits:
        place = QgsGeometry.fromPointXY(QgsPointXY(x, y))
        feature = QgsVectorLayerUtils.createFeature(layer, place, {}, layer.createExpressionContext())
        form = QgsAttributeForm(layer, feature)
        form.setMode(QgsAttributeEditorContext.AddFeatureMode)
        for column, answer in answers.items():
            form.changeAttribute(column, answer)
        filled = form.currentFormFeature()
        faults = [
            [
                column.name()
                for index, column in enumerate(layer.fields())
                if index and not QgsVectorLayerUtils.validateAttribute(layer, filled, index, strength)[0]
            ]
            for strength in (
                QgsFieldConstraints.ConstraintStrengthHard,
                QgsFieldConstraints.ConstraintStrengthSoft,
            )
        ]
        outcomes.append({"refused": faults[0], "doubted": faults[1], "saved": not faults[0] and form.save()})
    assert layer.commitChanges(), layer.commitErrors()
    del form
    project.clear()
    return outcomes


def describe_layers(project):
    return [
        {
            "id": layer.id(),
            "name": layer.name(),
            "temporal": layer.temporalProperties().isActive(),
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
        if layer.renderer()
    ]


def _legend(layer):
    if isinstance(layer, QgsRasterLayer):
        return [[label, colour.name()] for label, colour in layer.renderer().legendSymbologyItems()]
    return [[item.label(), item.symbol().color().name()] for item in layer.renderer().legendSymbolItems()]


def _read(path):
    project = QgsProject.instance()
    assert project.read(path), project.error()
    return project


def draw(layers, crs, bounds, size, path, span=None):
    _render(_settings(layers, crs, bounds, size, span), path)
    return str(path)


def _settings(layers, crs, bounds, size, span=None):
    """As the map canvas has them."""
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(crs)
    settings.setOutputSize(QSize(*size))
    settings.setOutputDpi(96)
    settings.setExtent(QgsRectangle(*bounds))
    settings.setBackgroundColor(QColor(0, 0, 0, 0))
    if span:
        settings.setIsTemporal(True)
        settings.setTemporalRange(span)
    variables = QgsExpressionContext()
    variables.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(variables)
    return settings


def _render(settings, path):
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(path), quality=85)  # For a PNG, that only compresses it less.
    return job


if __name__ == "__main__":
    task, arguments, answer = sys.argv[1:]
    application = QgsApplication([], True)
    application.initQgis()
    module, _, name = task.rpartition(".")
    function = getattr(importlib.import_module(module or "inside_qgis"), name)
    Path(answer).write_text(json.dumps(function(**json.loads(arguments))), encoding="utf-8")
    # QGIS is apt to crash while Python takes its objects apart.
    os._exit(0)
