"""Circuits of random gates, averaged on a few copies of each site.

A mean of order k is linear in k copies of the circuit. On those copies the mean of each gate is a
fixed matrix, so the value is ⟨state| the gates' matrices |observable⟩. The files here take what
users state, `replicas/` finds the matrices, and `engines/` multiplies them out.
"""
