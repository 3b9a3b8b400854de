"""The classic 1D models, one to a file.

A steady model has `gather`, which takes its inputs from a site, a kernel, which solves for them, and
perhaps `assumptions`, which yields its notes. docs/screening.md lists the papers that are cited.
"""
