"""Scatter plots of the measured against the predicted residual, as an SVG with six panels."""

import numpy as np

from gaterun.identify.report import Comparison

_TITLES = [
    f"{kind} {axis}, {unit}" for kind, unit in (("Force", "N"), ("Torque", "N m")) for axis in "xyz"
]
# A panel's side, the distance between panels and the margin are in pixels.
_SIDE, _PITCH, _MARGIN = 240, 320, 60


def comparison_svg(comparison: Comparison) -> str:
    pairs = zip(comparison.measured, comparison.predicted, strict=True)
    panels = "".join(_panel(index, *pair) for index, pair in enumerate(pairs))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {3 * _PITCH} {2 * _PITCH}" '
        'font-family="sans-serif" font-size="12" text-anchor="middle">'
        f'<rect width="100%" height="100%" fill="white"/>{panels}</svg>\n'
    )


def _panel(index: int, measured: list[float], predicted: list[float]) -> str:
    low, high = min(measured + predicted), max(measured + predicted)
    xs, ys = (
        _SIDE * (np.array(values) - low) / max(high - low, 1e-12)
        for values in (predicted, measured)
    )
    dots = "".join(f"M{x:.1f} {_SIDE - y:.1f}h0" for x, y in zip(xs, ys, strict=True))
    row, column = divmod(index, 3)

    def axis(name: str, y: int) -> str:
        labels = {"start": f"{low:.3g}", "middle": name, "end": f"{high:.3g}"}
        return "".join(
            f'<text x="{slot * _SIDE / 2}" y="{y}" text-anchor="{anchor}">{label}</text>'
            for slot, (anchor, label) in enumerate(labels.items())
        )

    return (
        f'<g transform="translate({column * _PITCH + _MARGIN} {row * _PITCH + _MARGIN / 1.5})">'
        f'<text x="{_SIDE / 2}" y="-12" font-weight="bold">{_TITLES[index]}</text>'
        f'<path d="M0 0H{_SIDE}V{_SIDE}H0ZM0 {_SIDE}L{_SIDE} 0" fill="none" stroke="#aab"/>'
        f'<path d="{dots}" stroke="#2563eb" stroke-width="2" stroke-linecap="round" opacity=".6"/>'
        f"{axis('predicted', _SIDE + 18)}"
        f'<g transform="translate(0 {_SIDE}) rotate(-90)">{axis("measured", -8)}</g></g>'
    )
