"""The engine that evolves both ends of a circuit as matrix product states.

The sites stand on a *line*, and the gates, with the swaps that make their sites neighbours, form
*steps*. An *instant* is a number of steps that have been taken. The two *ends* are the state, which
goes forwards, and the observable, which goes backwards. Each truncation of an end discards at most
a share of its norm, the *cutoff*.

A *trial* evolves both ends at one pair of cutoffs. Its *uncorrected* value is the overlap of the
evolved observable with the initial state. Its *corrected* value adds back what the observable lost
in each step, as the evolved state weighs it. Trials at ever finer cutoffs run until

    max(change, doubt) + hidden + rounding ≤ rtol · |value|.

The *change* is that between trials, the *doubt* is what the discarded parts suggest, and *hidden*
bounds what all trials may have lost alike. Such parts are *configurations*: long stretches of sites
with one pairing each, and domain walls between them. docs/method.md derives all four.
"""
