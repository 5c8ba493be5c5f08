"""The names that Tan and Brouwer give the classes, in the paper's order."""

PAPER_NAMES: dict[int, dict[str, str]] = {
    0: {"I": ""},
    1: {"I": "p"},
    2: {"I": "p|p", "S": "ns", "X": "pp"},
    3: {"I": "p|p|p", "S": "ns|p", "X": "pp|p", "S'": "nps", "X'": "ppp"},
    4: {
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


def labels_by_name(k: int) -> dict[str, str]:
    """The paper defines I, S and X for every k, and names the rest up to k = 4."""
    if k in PAPER_NAMES:
        return PAPER_NAMES[k]
    return {name: label + "|p" * (k - 2) for name, label in PAPER_NAMES[2].items()}


def names_by_label(k: int) -> dict[str, str]:
    return {label: name for name, label in labels_by_name(k).items()}
