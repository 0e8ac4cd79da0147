"""The Vega-Lite specification of a chart.

Altair is slow to build a chart and the browser is slow to rebuild one. So a specification holds
only what rarely changes, and is cached; every number, axis ends included, is in a named dataset.
"""

import json
from dataclasses import replace
from functools import lru_cache
from typing import Any

import altair as alt

from quantal_ui.charts.axis import Axis
from quantal_ui.charts.chart import Chart, Look
from quantal_ui.charts.datasets import FRAME, layer_name
from quantal_ui.charts.style import PINNED_OPACITY, Role

INK = "currentColor"  # follows the light or dark theme
_STROKE = "M-1.5,0L1.5,0"
_TICK_LABEL = "format(datum.value, abs(datum.value) >= 1e6 ? '.3~e' : ',.6~g')"
_FILL_OPACITY = {"area": 0.16, "rect": 0.6}


def chart_spec(chart: Chart) -> dict[str, Any]:
    """The specification, shared between visitors: copy it before changing it."""
    x, y = (replace(axis, low=None, high=None) for axis in (chart.x, chart.y))
    layers = tuple((layer.look, frozenset(layer.columns)) for layer in chart.layers)
    return _build(chart.title, x, y, layers, chart.height)


@lru_cache(maxsize=512)
def _build(
    title: str, x: Axis, y: Axis, layers: tuple[tuple[Look, frozenset[str]], ...], height: int
) -> dict[str, Any]:
    frame = _unit(
        FRAME,
        {"type": "point", "opacity": 0, "aria": False},
        {"x": _position("x", x), "y": _position("y", y)},
    )
    units = [frame]
    for index, (look, columns) in enumerate(layers):
        units += _draw(layer_name(index), look, columns, x, y)
    legend = {look.label: look for look, _ in layers if look.label}
    if legend:
        units.append(_legend(legend))
    heading = alt.Title(title, anchor="start", frame="bounds", fontSize=15, color=INK, offset=6)
    return {
        "$schema": alt.SCHEMA_URL,
        "title": heading.to_dict(),
        "height": height,
        "layer": units,
        "padding": {"left": 2, "top": 4, "right": 10, "bottom": 2},
    }


def _unit(dataset: str, mark: dict[str, Any], encoding: dict[str, Any]) -> dict[str, Any]:
    return {"data": {"name": dataset}, "mark": mark, "encoding": encoding}


def _field(name: str, **more: Any) -> dict[str, Any]:
    return {"field": name, "type": "quantitative", **more}


def _position(channel: str, axis: Axis) -> dict[str, Any]:
    ends = f"pluck(data('{FRAME}'), '{channel}')"
    scale = alt.Scale(
        type="log" if axis.log else "linear",
        domain=alt.ExprRef(expr=ends),
        nice=False,
        zero=alt.Undefined if axis.log else False,
        padding=0 if axis.ticks else 7,
    )
    guide: dict[str, Any] = {"tickCount": 6 if channel == "x" else 5, "labelExpr": _TICK_LABEL}
    if axis.ticks:
        names = json.dumps([name.split("\n") for name in axis.ticks])
        guide = {"values": list(range(len(axis.ticks))), "labelExpr": f"{names}[datum.value]"}
        guide |= {"grid": False, "labelOverlap": False, "labelLimit": 220}
    elif axis.log:
        guide = {"values": alt.ExprRef(expr=_log_ticks(ends)), "labelExpr": _TICK_LABEL}
        guide["tickCount"] = 100  # or Vega thins the values out
    elif axis.whole:
        guide |= {"tickMinStep": 1, "labelExpr": f"datum.value % 1 ? '' : {_TICK_LABEL}"}
    lettering = {"labelFontSize": 13, "titleFontSize": 14, "labelColor": INK, "titleColor": INK}
    spacing = {"labelOverlap": True, "labelFlush": False, "titlePadding": 6, "labelPadding": 4}
    options: dict[str, Any] = {**lettering, **spacing, **guide}
    drawn = alt.Axis(title=axis.title or None, **options) if axis.title or axis.ticks else None
    return _field(channel, scale=scale.to_dict(), axis=drawn and drawn.to_dict())


def _log_ticks(ends: str) -> str:
    """Ticks at 1, 2 and 5 on a short logarithmic axis, and at whole decades on a long one."""
    decades = [10.0**power for power in range(-9, 13)]
    fine = [float(f"{step * decade:.0e}") for decade in decades[5:16] for step in (1, 2, 5)]
    return f"{ends}[1] / {ends}[0] > 500 ? {decades} : {fine}"


def _draw(name: str, look: Look, columns: frozenset[str], x: Axis, y: Axis) -> list[dict[str, Any]]:
    """The Vega-Lite units of one layer: its mark, under it any intervals."""
    style = look.style
    opacity = _opacity(look)
    faded = {"condition": {"test": "datum.pinned", "value": PINNED_OPACITY * opacity}}
    shared = {"opacity": faded | {"value": opacity}}
    place = {"x": _field("x"), "y": _field("y")}
    mark = {"type": look.mark, "color": style.colour, "clip": True, "aria": False}
    stroke = {"strokeWidth": look.size or style.width, "strokeDash": list(style.dash)}
    corner = {"x2": {"field": "x2"}, "y2": {"field": "y2"}}
    apart = {"detail": [{"field": "group"}, {"field": "pinned"}]}

    match look.mark:
        case "line":  # joined in the order given, so that a path may turn back
            return [_unit(name, mark | stroke | {"order": False}, place | shared | apart)]
        case "rule":
            return [_unit(name, mark | stroke, place | corner | shared)]
        case "rect":
            return [_unit(name, mark, place | corner | shared)]
        case "area":
            extent = {"y": _field("y_low"), "y2": {"field": "y_high"}}
            return [_unit(name, mark, place | extent | shared | apart)]
        case "text":
            shift = {"left": {"dx": 8}, "right": {"dx": -8}}.get(look.align, {"dy": -10})
            font = {"color": INK, "fontSize": look.size or 13, "align": look.align} | shift
            return [_unit(name, mark | font, place | shared | {"text": {"field": "text"}})]

    whiskers = [
        _unit(
            name,
            mark | {"type": "rule", "strokeWidth": 1.8},
            place | shared | {c: _field(f"{c}_low"), f"{c}2": {"field": f"{c}_high"}},
        )
        for c in "xy"
        if f"{c}_low" in columns
    ]
    size = look.size or {Role.DATA: 24, Role.ESTIMATE: 75}.get(look.role, 130)
    dot = {"shape": style.shape, "filled": style.filled, "size": size, "strokeWidth": 2}
    return [*whiskers, _unit(name, mark | dot, place | shared | _tooltip(columns, x, y))]


def _opacity(look: Look) -> float:
    if look.opacity is not None:
        return look.opacity
    if look.mark in _FILL_OPACITY:
        return _FILL_OPACITY["area" if look.role is Role.GUIDE else look.mark]
    return 0.7 if look.role is Role.DATA else 1.0


def _tooltip(columns: frozenset[str], x: Axis, y: Axis) -> dict[str, Any]:
    shown = [
        _field(channel, title=axis.title, format=",.4~r")
        for channel, axis in (("x", x), ("y", y))
        if axis.title and not axis.ticks
    ]
    note = [{"field": "text", "title": "Point"}] if "text" in columns else []
    return {"tooltip": note + shown}


def _legend(looks: dict[str, Look]) -> dict[str, Any]:
    """A unit without data, whose merged legend shows each series as it is drawn."""
    channels: dict[str, list[Any]] = {}
    for look in looks.values():
        style, shaded = look.style, look.mark in _FILL_OPACITY
        stroked = look.mark in ("line", "rule")
        symbol = {
            "shape": "square" if shaded else _STROKE if stroked else style.shape,
            "fill": style.colour + "80" * shaded if shaded or style.filled else "transparent",
            "stroke": "transparent" if shaded else style.colour,
            "strokeDash": list(style.dash) if stroked else [1, 0],
        }
        for channel, value in symbol.items():
            channels.setdefault(channel, []).append(value)
    entry_px = 42 + 6.0 * max(map(len, looks))
    legend = alt.Legend(
        orient="bottom",
        title=" ",
        titleFontSize=0,
        titlePadding=0,
        columns=alt.ExprRef(expr=f"max(1, floor((width + 20) / {entry_px:.0f}))"),
        labelFontSize=13,
        labelColor=INK,
        labelLimit=320,
        symbolSize=130,
        symbolStrokeWidth=2.2,
        columnPadding=12,
        labelOffset=7,
        gridAlign="all",
        offset=8,
    ).to_dict()
    encoding = {
        channel: {
            "field": "label",
            "type": "nominal",
            "scale": {"domain": list(looks), "range": values, "type": "ordinal"},
            "legend": legend,
        }
        for channel, values in channels.items()
    }
    unit = _unit(FRAME, {"type": "point", "opacity": 1, "aria": False}, encoding)
    return unit | {"transform": [{"filter": "false"}]}
