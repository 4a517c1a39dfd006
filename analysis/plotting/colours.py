"""Every colour reads on light and on dark."""

from collections.abc import Sequence

BLUE, ORANGE, GREEN, RED = "#2f83c5", "#e69f00", "#009e73", "#d55e00"
GREY, FAINT = "#858b94", "#a9aeb5"
# Okabe and Ito's colours for colour-blind readers, and four more that differ in lightness.
_FEATURES = (
    *("#999933", "#cc79a7", BLUE, ORANGE, "#56b4e9"),
    *("#a96b59", GREEN, "#c2457d", RED, "#8e6bd8"),
)


def feature_colours(features: Sequence[int]) -> dict[int, str]:
    """Return a colour of its own for each of up to ten features.

    It follows from the feature's index, and so is the same in every plot and every run. Only where
    two features would share one does the later take the next that is free.
    """
    slots: dict[int, int] = {}
    for feature in sorted(features):
        slots.setdefault(feature % len(_FEATURES), feature)
    free = (slot for slot in range(len(_FEATURES)) if slot not in slots)
    colours = {feature: _FEATURES[slot] for slot, feature in slots.items()}
    return {feature: colours.get(feature) or _FEATURES[next(free)] for feature in features}
