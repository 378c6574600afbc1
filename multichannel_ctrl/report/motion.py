"""A scene as pictures: a composite still and a GIF."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from multichannel_ctrl.report import style
from multichannel_ctrl.report.paint import frame_view, paint
from multichannel_ctrl.report.scene import TRAIL, Scene
from multichannel_ctrl.report.shapes import Shape, projection

_GHOSTS = 6
_GIF_FRAMES = 120
_GIF_MILLISECONDS = 70


def motion_figure(scene: Scene) -> Figure:
    """Return the last frame, over paler ones at even steps along the body's way."""
    figure, axes = _canvas(scene, 6.4)
    frames = scene.frames
    corners = np.array([frame.body.placed()[0].points.ravel() for frame in frames])
    travelled = np.r_[0.0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum()]
    steps = np.searchsorted(travelled, np.linspace(0.0, travelled[-1], _GHOSTS, endpoint=False))
    paint(axes, scene.background, scene.view)
    for index in np.unique(steps):
        items = (frames[index].body, *frames[index].actuators)
        ghost = [shape for item in items for shape in item.placed()]
        paint(axes, ghost, scene.view, 0.2 + 0.3 * travelled[index] / (travelled[-1] or 1.0))
    paint(axes, _moving(scene, len(frames) - 1), scene.view)
    _caption(axes, scene, f"{frames[0].time:.1f} to {frames[-1].time:.1f} s")
    return figure


def animation_gif(scene: Scene) -> bytes:
    """Return the animation as a GIF of some eight seconds that loops."""
    figure, axes = _canvas(scene, 5.6)
    canvas = FigureCanvasAgg(figure)
    pictures = []
    last = len(scene.frames) - 1
    for index in np.unique(np.linspace(0, last, _GIF_FRAMES).round().astype(int)):
        for artist in (*axes.collections, *axes.texts):
            artist.remove()
        frame = scene.frames[index]
        paint(axes, scene.background + _moving(scene, index), scene.view)
        _caption(axes, scene, f"{frame.time:.1f} s · {frame.caption}")
        pixels, size = canvas.print_to_buffer()  # type: ignore[no-untyped-call, unused-ignore]
        pictures.append(Image.frombytes("RGBA", size, pixels).convert("RGB"))
    # With one palette for all frames, each stores only what has changed.
    sheet = Image.fromarray(np.vstack([np.asarray(picture) for picture in pictures[::5]]))
    palette = sheet.quantize(255)
    first, *rest = (one.quantize(palette=palette, dither=Image.Dither.NONE) for one in pictures)
    durations = [_GIF_MILLISECONDS] * len(rest) + [1500]
    buffer = io.BytesIO()
    duration = durations if rest else durations[0]
    first.save(buffer, "GIF", save_all=True, append_images=rest, duration=duration, loop=0)
    return buffer.getvalue()


def _canvas(scene: Scene, width: float) -> tuple[Figure, Axes]:
    """Return a bare figure of about the scene's proportions, with a strip for the caption."""
    across, up = np.ptp(scene.extent @ projection(scene.view), axis=0)
    height = round(width * float(np.clip(up / across, 0.5, 0.85)) + 0.3, 1)
    figure = Figure((width, height), dpi=100)
    axes = figure.add_axes((0.0, 0.0, 1.0, 1.0 - 0.3 / height))
    axes.set_axis_off()
    frame_view(axes, scene.extent, scene.view)
    return figure, axes


def _moving(scene: Scene, index: int) -> list[Shape]:
    frame = scene.frames[index]
    trail = Shape(TRAIL, np.array([earlier.position for earlier in scene.frames[: index + 1]]))
    items = (frame.body, *frame.others)
    return [*frame.walls.shapes, trail, *(shape for item in items for shape in item.placed())]


def _caption(axes: Axes, scene: Scene, text: str) -> None:
    axes.text(0.02, 1.02, text, transform=axes.transAxes)
    grid = f"grid {scene.grid}"
    axes.text(0.98, 1.02, grid, ha="right", color=style.MUTED, transform=axes.transAxes)
