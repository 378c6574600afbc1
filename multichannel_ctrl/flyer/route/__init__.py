"""A way through the world for a disc or a ball: straight legs with few corners."""

from multichannel_ctrl.flyer.route.route import (
    NoRouteError,
    Refusal,
    Route,
    find_route,
    nearest_free,
)

__all__ = ["NoRouteError", "Refusal", "Route", "find_route", "nearest_free"]
