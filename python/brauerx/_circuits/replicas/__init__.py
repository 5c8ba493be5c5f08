"""The k copies of a circuit as small real matrices between two boundaries.

`space.py` writes the operators on the copies of one site as vectors. `boundaries.py` makes the
state and the observable of them, and `channels.py` and `couplings.py` say how gates act on them.
Gates reach only a small part of that space. `reduction.py` finds a basis of that part on each site,
and `matrices.py` the gates' matrices in it.

Gates act *backwards*, on the observable, as in the Heisenberg picture.
"""
