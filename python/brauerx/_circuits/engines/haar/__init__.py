"""The engine for Haar gates and one-site channels, on one vector with an axis for each gate.

A Haar gate leaves a sum of pairings, each alike on all its sites. So the state needs only one axis
for the gate, which counts those pairings, until later gates have taken over all its sites. A gate
needs only the overlaps of pairings on single sites, and Weingarten's matrix, however wide it is.

`plan.py` follows which site belongs to which axis, and `state.py` does the arithmetic.
"""
