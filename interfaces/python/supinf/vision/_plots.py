"""Figures of results."""
from typing import TYPE_CHECKING, Any, Optional

import numpy as np
from numpy.typing import ArrayLike

from .._results import Floats

try:
    import matplotlib.pyplot as plt
    from matplotlib.collections import PolyCollection
except ImportError as cause:
    raise ImportError("plots need matplotlib: pip install 'supinf[plot]'") from cause

if TYPE_CHECKING:
    from ._fit import Fit

_BOUNDS, _WRONG = "tab:blue", "tab:red"


def _show_image(chart: Any, image: ArrayLike) -> None:
    """Its colours are in OpenCV's order."""
    pixels = np.asarray(image)
    if pixels.ndim not in (2, 3) or pixels.dtype.kind not in "buif":
        raise ValueError("image must be an array of pixels, as from cv2.imread")
    chart.imshow(pixels[..., 2::-1] if pixels.ndim == 3 else pixels, cmap="gray")
    chart.autoscale(False)


def _show_boxes(chart: Any, boxes: Floats, colour: str, label: Optional[str] = None) -> None:
    """`boxes` is N x 2 x 2. A ring marks each, since a box may be smaller than a dot."""
    boxes = boxes[np.isfinite(boxes).all((1, 2))]
    corners = np.stack([boxes[:, 0, [0, 1, 1, 0]], boxes[:, 1, [0, 0, 1, 1]]], -1)
    chart.add_collection(PolyCollection(corners, facecolor=colour, edgecolor=colour, alpha=0.5))
    if label and len(boxes):
        chart.plot(*boxes.mean(2).T, "o", fillstyle="none", color=colour, label=label)


def _show_matches(chart: Any, fit: "Fit", rows: Any) -> None:
    query = fit._query
    if len(query.job.axes) != 2:
        raise ValueError("these measurements are not pixels, so they have no image")
    pixels = query.column(*query.job.columns.split()[-2:])
    boxes = np.stack([pixels - query.errors, pixels + query.errors], -1)[rows]
    numbers = np.arange(len(pixels))[rows]
    is_wrong = np.isin(numbers, fit.outliers if fit else fit.conflict)
    _show_boxes(chart, boxes[~is_wrong], "tab:green", "allowed pixels")
    _show_boxes(chart, boxes[is_wrong], _WRONG, "wrong" if fit else "in conflict")
    for number, box in zip(numbers[is_wrong], boxes[is_wrong]):
        chart.annotate(str(number), box.mean(1), (5, 5), textcoords="offset points", color=_WRONG)
    chart.legend(loc="upper center", bbox_to_anchor=(0.5, -0.06), ncol=2, frameon=False)


def _show_interval(chart: Any, name: str, bounds: Floats, estimate: Optional[float]) -> None:
    chart.set_ylabel(name, rotation=0, ha="right", va="center")
    chart.set(yticks=[], ylim=(-1, 1))
    chart.spines[["left", "top", "right"]].set_visible(False)
    if not np.isfinite(bounds).all():
        chart.set(xticks=[])
        chart.text(0.5, 0.5, "unbounded", ha="center", va="center", transform=chart.transAxes)
        return
    chart.plot(bounds, [0, 0], color=_BOUNDS, linewidth=8, solid_capstyle="butt")
    if estimate is not None:
        chart.plot(estimate, 0, "|", color="black", markersize=14)
    chart.locator_params(axis="x", nbins=5)


def plot_fit(fit: "Fit", image: Optional[ArrayLike], rows: Any) -> Any:
    bounds = fit._rows() if fit else {}
    if image is None and not bounds:
        raise ValueError("there is no solution to plot; give the image to see the conflict")
    names = [["image"] * (image is not None) + [name] for name in bounds] or [["image"]]
    figure, charts = plt.subplot_mosaic(names, figsize=(6.5 * len(names[0]), 5.5),
                                        layout="constrained")
    estimates = fit._estimates() if fit else None
    for name, ends in bounds.items():
        _show_interval(charts[name], name, ends, estimates[name] if estimates else None)
    if image is not None:
        _show_image(charts["image"], image)
        _show_matches(charts["image"], fit, rows)
    figure.suptitle(repr(fit).splitlines()[0] + ("; a tick marks the estimate" if estimates else "")
                    + (f"; {100 * fit.confidence:g}% confidence" if fit.confidence < 1 else ""))
    return figure


def plot_points(points: Floats, image: Optional[ArrayLike]) -> Any:
    in_space = points.shape[1] == 3
    if in_space and image is not None:
        raise ValueError("points in space have no image")
    pairs = ["xz", "xy"] if in_space else ["xy"]
    figure, charts = plt.subplots(1, len(pairs), figsize=(6.5 * len(pairs), 5.5), squeeze=False,
                                  layout="constrained")
    for chart, pair in zip(charts[0], pairs):
        if image is not None:
            _show_image(chart, image)
        _show_boxes(chart, points[:, ["xyz".index(axis) for axis in pair]], _BOUNDS,
                    None if in_space else "bounds")
        chart.set(xlabel=pair[0], ylabel=pair[1], aspect="equal")
        if image is None:
            chart.autoscale_view()
            chart.yaxis.set_inverted(pair[1] == "y")
    hidden = np.count_nonzero(~np.isfinite(points).all((1, 2)))
    figure.suptitle(f"{len(points)} points"
                    + (f"; {hidden} are unbounded or inconsistent" if hidden else ""))
    return figure
