"""The classic 1D models, a family to a file.

A steady model has a function that gathers its inputs from a site, a kernel that solves for them, and
perhaps a function that yields its assumptions. docs/screening.md lists the papers that are cited.
"""
