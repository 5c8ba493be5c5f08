"""The limits that docs/formulas.md names, and the cases to which each applies.

No formula that is drawn comes near a limit of size or memory, so no `TooLargeError` is among them.
"""

import re

import brauerx as bx

_ON_SUBSYSTEMS = r"reshape|kron|partial|einsum"
# Operations that list the entries along an axis, or that join more than two indices.
_ENTRY_BY_ENTRY = r"np\.(?!real|imag)|times|einsum|\[\[|sum\(|diagonal|trace\(1|\*\* 2"
_OTHER_FACTORS = r"\(b, a|\.T\.reshape|'F'"  # b·a and a·b have no common split

# For formulas with a symbolic size: the message, and what the formula must hold to deserve it.
_OF_SYMBOLIC_SIZES = {
    r"a slice with a step needs numbers": r"::|np\.flip",
    r"a determinant has no route at the symbolic size": r"det\(",
    r"needs an array along an axis of the symbolic size": f"{_ENTRY_BY_ENTRY}|{_OTHER_FACTORS}",
    r"a symbolic size may be 1, so np.squeeze": r"np\.squeeze",
    r"a diagonal depends on which of the sizes": r"diag|trace\(",
    r"no series in 1/q: .*(Einsum|Swap|Permute|Kron|Run|Partial)": (
        f"{_ENTRY_BY_ENTRY}|{_ON_SUBSYSTEMS}|:"
    ),
}


def is_documented(error, case):
    if not isinstance(error, TypeError | ValueError) or isinstance(error, bx.TooLargeError):
        return False
    return case.has_symbolic_size and any(
        re.search(message, str(error)) and re.search(cause, str(case.tree))
        for message, cause in _OF_SYMBOLIC_SIZES.items()
    )
