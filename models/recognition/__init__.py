"""Recognition by linear projection: nodes send shares, and a hub adds and classifies them."""

from .classifier import NONE, Classifier
from .features import Features, Observation
from .matcher import Event, Template, find_events
from .model_file import load_model, save_model
from .models import GestureModel, PostureModel
from .projection import Projection
from .shares import FixedProjection, share_kernel

__all__ = [
    "NONE",
    "Classifier",
    "Event",
    "Features",
    "FixedProjection",
    "GestureModel",
    "Observation",
    "PostureModel",
    "Projection",
    "Template",
    "find_events",
    "load_model",
    "save_model",
    "share_kernel",
]
