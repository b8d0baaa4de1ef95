"""Which colour, dashes and marker a series has, so that a thing looks the same in every plot.

Series differ in dashes or markers as well as in colour, so every plot can be read in grey.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

# page.css has them too, as --series.
COLOURS = ["#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777777"]
DASHES: list[Any] = ["-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5))]
MARKERS = "os^vDxP"
# These have the same colour in every run, whatever else it has.
USUAL_SCHEMES = ("ideal", "sp", "rpca", "pm", "robust")
USUAL_MESSAGES = ("scalars", "symbols", "weights", "estimates", "vectors", "pilots")
# Kinds of message have pale colours, so that none is taken for a scheme.
PALE = ["#99bbee", "#ee9977", "#eedd88", "#77ccaa", "#ffbbcc", "#bbcc55", "#ccbbee", "#cccccc"]
HATCHES = ["", "////", "....", "xxxx", "\\\\\\\\"]


@dataclass(frozen=True)
class Look:
    """`place` counts the things in a plot. A `variant` is one of several curves of one thing."""

    place: int
    variant: int | None = None

    @property
    def colour(self) -> str:
        return COLOURS[self.place % len(COLOURS)]

    def line(self) -> dict[str, Any]:
        """Matplotlib's keywords."""
        dashes = self.place if self.variant is None else self.variant
        marker = self.place + (self.variant or 0) // len(DASHES)
        return {
            "color": self.colour,
            "linestyle": DASHES[dashes % len(DASHES)],
            "marker": MARKERS[marker % len(MARKERS)],
        }


def scheme_looks(schemes: Iterable[str]) -> dict[str, Look]:
    """Give all of a scenario's schemes, also those that a plot leaves out."""
    return {name: Look(place) for name, place in _places(list(schemes), USUAL_SCHEMES).items()}


def message_looks(kinds: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Matplotlib's keywords for the bars of each kind of message. Give those of both directions."""
    return {
        kind: {"facecolor": PALE[place % len(PALE)], "hatch": HATCHES[place % len(HATCHES)]}
        for kind, place in _places(sorted(kinds), USUAL_MESSAGES).items()
    }


def _places(names: list[str], usual: Sequence[str]) -> dict[str, int]:
    """A usual name has its own place. The others take the places that are left, in order."""
    own = {name: place for place, name in enumerate(usual) if name in names}
    free = (place for place in count() if place not in own.values())
    return {name: own[name] if name in own else next(free) for name in names}
