"""The former name of site_inputs.py, which risk/ still imports."""

from vi3d.screening.site_inputs import concentration_under

__all__ = ["concentration_under"]
