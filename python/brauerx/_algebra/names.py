"""The names that Tan and Brouwer give the classes, in the paper's order."""

from .degree import Degree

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


def labels_by_name(degree: Degree) -> dict[str, str]:
    """The paper defines I, S and X for every k, and names the rest up to k = 4.

    Behind a wall X would be two classes, so only I and S have names.
    """
    k, conjugates = degree.sides
    if degree.is_walled:
        lines = [*"u" * k, *"v" * conjugates]
        cap_cup = {"S": "|".join(["uv", *lines[1:-1]])} if degree.most_arcs else {}
        return {"I": "|".join(lines)} | cap_cup
    if k in PAPER_NAMES:
        return PAPER_NAMES[k]
    return {name: label + "|p" * (k - 2) for name, label in PAPER_NAMES[2].items()}


def names_by_label(degree: Degree) -> dict[str, str]:
    return {label: name for name, label in labels_by_name(degree).items()}
