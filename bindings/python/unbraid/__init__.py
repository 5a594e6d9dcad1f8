"""Fast probabilistic audio source separation and restoration.

Audio is a float array of channels x frames, or a vector for one channel, with full scale at 1. Options are those of the
command, with underscores. Calls release the GIL, stop on Ctrl-C, and never modify their arguments.
"""

from . import _functions, kernels
from ._features import Features, batch_features
from ._files import devices, process_file
from ._fitter import Fitter, SourceState, State
from ._functions import *  # noqa: F403 (the tasks of the table)
from ._library import Error, ForkError, OptionError
from ._meetings import Enhancement, Turn
from ._model import Model, Statistics
from ._stream import DereverbStream
from ._tasks import Dereverberation, Restoration, Score, Separation, read_audio, write_audio
from ._transform import istft, stft

__all__ = [
    "DereverbStream",
    "Dereverberation",
    "Enhancement",
    "Error",
    "Features",
    "Fitter",
    "ForkError",
    "Model",
    "OptionError",
    "Restoration",
    "Score",
    "Separation",
    "SourceState",
    "State",
    "Statistics",
    "Turn",
    "batch_features",
    "devices",
    "istft",
    "kernels",
    "process_file",
    "read_audio",
    "stft",
    "write_audio",
]
__all__ += _functions.__all__
