"""The derivative of each building's indoor air by every input, from one adjoint solve.

`gradient.py` turns an adjoint into derivatives by the coefficients of the equations, which `coefficients.py`
reads from any site. `forces.py` and `faces.py` do the same for the geometry. `chain.py` multiplies both by
the change that a nudge to one input makes, and `soil.py` maps where the soil matters.
"""
