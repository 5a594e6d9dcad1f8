"""The shapes of the Wiener filter's arrays, for NumPy and PyTorch alike."""

from collections.abc import Sequence

from ._library import OptionError


def check_model(spectrum: Sequence[int], variances: Sequence[int], spatial: Sequence[int], *, full: bool) -> None:
    """The spatial arrays are covariances if they are full, and otherwise the mixing. Batch axes are not looked at."""
    x, v, s = tuple(spectrum)[-3:], tuple(variances)[-3:], tuple(spatial)[-4:]
    has_axes = (len(x), len(v), len(s)) == (3, 3, 4)
    if has_axes and v[1:] == x[1:] and s[0] == v[0] and s[2:] == x[:2] and (not full or s[1] == s[2]):
        return
    last = "covariances sources x channels" if full else "mixing sources x rank"
    raise OptionError(
        f"the shapes are {tuple(spectrum)}, {tuple(variances)} and {tuple(spatial)}, so one may be transposed: "
        "after any batch axes, the spectrum is channels x frequencies x frames, "
        f"the variances sources x frequencies x frames, and the {last} x channels x frequencies"
    )
