"""A random test of long circuits, against references that share no code with brauerx.

A case is one Python expression, drawn from a kind and a seed (`cases`). It is evaluated twice: by
brauerx, and by stand-ins that only write the question down (`questions`). A reference
(`references`) then bounds the true value, from Pauli weights (`weights`) or from domain walls
(`domain_walls`), and `search` compares the two. To run some cases again:

    PYTHONPATH=tests/circuits python -m long_circuits weak_noise --seeds 7
    PYTHONPATH=tests/circuits python -m long_circuits --seeds 0:20
"""
