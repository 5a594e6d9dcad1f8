"""Draws the races of a speed benchmark as bars."""

from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure
from timing import Race


def draw(races: list[Race], path: Path) -> None:
    """Each race gets a bar for every peer, on a logarithmic scale on which Unbraid's time is one."""
    rows = sum(len(race.ratios) for race in races)
    figure = Figure(figsize=(8.5, 0.8 + 0.23 * rows), layout="constrained")
    axes = figure.subplots()
    row = 0
    for race in races:
        axes.text(0.52, row, f"{race.title}: Unbraid {1e3 * race.seconds:.3g} ms", weight="bold", va="center", size=9)
        for name, ratio in list(race.ratios.items())[1:]:
            row += 1
            axes.barh(row, ratio - 1, left=1, height=0.7, color="#3b6ea5" if ratio > 1 else "#c0504d")
            axes.text(1.05 * max(ratio, 1), row, f"{ratio:.3g} \u00d7  {name}", va="center", size=9)
        row += 1
    longest = max(max(race.ratios.values()) for race in races)
    axes.set(xscale="log", xlim=(0.5, 25 * longest), ylim=(rows - 0.4, -0.8), yticks=[])
    axes.set_xticks([1, 3, 10, 30, 100, 300], labels=["1", "3", "10", "30", "100", "300"])
    axes.set_xlabel("the peer's time over Unbraid's, on one thread")
    axes.spines[["left", "top", "right"]].set_visible(False)
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "unbraid"}):  # text stays text, and files repeat
        figure.savefig(path, metadata={"Date": None})
