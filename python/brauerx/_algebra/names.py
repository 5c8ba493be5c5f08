"""The names that Tan and Brouwer give the classes, in the paper's order."""

from .degree import Degree

PAPER_NAMES: dict[Degree, dict[str, str]] = {
    Degree(0): {"I": ""},
    Degree(1): {"I": "p"},
    Degree(2): {"I": "p|p", "S": "ns", "X": "pp"},
    Degree(3): {"I": "p|p|p", "S": "ns|p", "X": "pp|p", "S'": "nps", "X'": "ppp"},
    Degree(4): {
        "I": "p|p|p|p",
        "S": "ns|p|p",
        "X": "pp|p|p",
        "S~": "ns|ns",
        "X~": "pp|pp",
        "S~'": "nsns",
        "T": "ns|pp",
        "S'": "npsp",
        "T'": "nps|p",
        "S''": "npps",
        "X'": "ppp|p",
        "X''": "pppp",
    },
}


def labels_by_name(degree: Degree) -> dict[str, str]:
    """The label of each named class. The paper has I, S and X for every k, and all up to k = 4."""
    return PAPER_NAMES.get(degree) or degree.simplest_labels()


def names_by_label(degree: Degree) -> dict[str, str]:
    return {label: name for name, label in labels_by_name(degree).items()}
