"""The means of one process, each kind by its own route.

    coefficients of U_k(t)    operator.py → coefficients.py → the core, or class_curves.py
    U_k(t) as a tensor        operator.py → tensors.py → chebyshev.py
    products of traces        traces.py → characters.py, unitary_characters.py
    monomials in entries      entries.py → selection_rules.py, monomials.py, haar_entries.py
    transmissions             transmissions.py → spherical.py, reflection_traces.py
    determinants              determinants.py
    samples                   sampling.py → paths.py

Throughout, U_k(t) = ⟨U(t)^⊗k⟩ = F^⊗k V_k exp(L t), where F and V_k come from the start's `Law`. An
exact mean is a `ModeSum`, a sum of exponentials exp(rate · t/2), so a rate is an eigenvalue of 2L.
"""
