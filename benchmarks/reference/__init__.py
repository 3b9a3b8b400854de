"""Two finite-volume solvers that share no code with vi3d, and give the answers that it is checked against.

Both use cell-centered volumes on a graded tensor grid, and exponentially fitted fluxes. All values are in SI,
and z is the depth below grade.

- `rectangular.py` solves a rectangular house in 3D. `python -m benchmarks.reference` reruns its five answers.
- `axisymmetric.py` solves the flow around a round house. `oxygen.py`, `radon.py` and `barometer.py` each add
  one problem to it.
"""
