"""The common points of a fitted surface, on bands of its standard deviation."""

import numpy as np

from ...geodesy.fitting.bent import SurfaceFit
from .drawing import canvas, rendered

_NODES = 120


def uncertainty_map(fit: SurfaceFit, suffix: str) -> bytes:
    assert fit.outline
    corners, places = fit.outline.corners, fit.surface.places
    x, y = np.meshgrid(*np.linspace(corners.min(axis=0), corners.max(axis=0), _NODES).T)
    sigma = fit.surface.sigma(x.ravel(), y.ravel()).reshape(x.shape) * 1000
    sigma = np.ma.array(sigma, mask=fit.outline.excludes(x, y) | np.isnan(sigma))
    with canvas(7, 5) as axes:
        if sigma.count():
            bands = axes.contourf(x / 1000, y / 1000, sigma.round(3), 8, cmap="YlOrRd")
            axes.figure.colorbar(bands, label="σ (mm)", shrink=0.8)
        many = len(places) > 2000  # as pixels, so that the page stays small
        axes.plot(*places.T / 1000, ".", color="black", markersize=0.5 if many else 2, rasterized=many)
        axes.locator_params(nbins=5)
        axes.set(xlabel="E (km)", ylabel="N (km)")
        return rendered(axes, suffix)
