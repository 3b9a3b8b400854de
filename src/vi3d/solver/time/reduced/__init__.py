"""A reduced model through time: Galerkin's method on a basis of a few dozen fields, which checks itself.

Read affine.py, projection.py, marching.py, training.py and following.py, in that order.
"""
