"""Fast probabilistic audio source separation and restoration.

Audio is a float array of channels x frames, or a vector for one channel, with full scale at 1. Options are those of the
command, with underscores. Calls release the GIL, stop on Ctrl-C, and never modify their arguments.
"""

from . import kernels
from ._features import Features, calibrate, enrol, features, recognise, source_features
from ._library import Error, ForkError, OptionError
from ._model import Model, Statistics, train
from ._tasks import (
    Restoration,
    Score,
    Separation,
    denoise,
    devices,
    evaluate,
    inpaint,
    process_file,
    read_audio,
    separate,
    write_audio,
)

__all__ = [
    "Error",
    "Features",
    "ForkError",
    "Model",
    "OptionError",
    "Restoration",
    "Score",
    "Separation",
    "Statistics",
    "calibrate",
    "denoise",
    "devices",
    "enrol",
    "evaluate",
    "features",
    "inpaint",
    "kernels",
    "process_file",
    "read_audio",
    "recognise",
    "separate",
    "source_features",
    "train",
    "write_audio",
]
