"""Many small credal sets at once, in compiled loops.

A *box* is the mass functions between `lower` and `upper`. The hull of some points is a box too, on
the weights of those points, so the two kinds of set share most of their code.
"""
