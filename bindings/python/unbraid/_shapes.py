"""The shapes of the Wiener filter's arrays, for NumPy and PyTorch alike."""

from collections.abc import Sequence

from ._library import OptionError


def check_mixing(spectrum: Sequence[int], variances: Sequence[int], mixing: Sequence[int]) -> None:
    """Batch axes are not looked at."""
    x, v, a = tuple(spectrum)[-3:], tuple(variances)[-3:], tuple(mixing)[-4:]
    if (len(x), len(v), len(a)) != (3, 3, 4) or v[1:] != x[1:] or a[0] != v[0] or a[2:] != x[:2]:
        raise OptionError(
            f"the shapes are {tuple(spectrum)}, {tuple(variances)} and {tuple(mixing)}, so one may be transposed: "
            "after any batch axes, the spectrum is channels x frequencies x frames, "
            "the variances sources x frequencies x frames, and the mixing sources x rank x channels x frequencies"
        )
