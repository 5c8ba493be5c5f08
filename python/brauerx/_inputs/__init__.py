"""The one way in for the numbers, matrices, states and channels that users pass.

`conversion.convert(name, value)` turns any of them into one of the types of `kinds.py`, and
`conversion.as_numbers(name, value).values` goes on to an array of floats. No other part of brauerx
asks what a user's object is. `libraries/` knows the objects of QuTiP, Qiskit, Stim and Cirq.
"""
