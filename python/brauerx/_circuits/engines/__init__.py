"""The ways to multiply out ⟨state| the gates' matrices |observable⟩, and the choice between them.

`answer.py` is the way in. It drops the gates outside the light cone, which leaves a
`PrunedCircuit`, and splits that into independent parts. `choice.py` hands each part to an `Engine`.
"""
