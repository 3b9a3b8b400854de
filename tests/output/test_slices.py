import numpy as np
import pytest
from commands import python
from output import synthetic

SCRIPT = """
    import numpy as np
    from output.synthetic import ORIGIN, SPLITS, TURN, quarter
    from vi3d.output.fields.slices import Window, sample
    from vi3d.parallel import world

    east, north, up = np.eye(3)
    planes = {"mirror": (TURN[:, 0], up), "oblique": ([0.6, -0.8, 0], up), "plan": (east, north)}
    u, v = np.linspace(-9.1, 9, 83), np.linspace(-2.43, 1.3, 31)
    for shape in SPLITS:
        for name, axes in planes.items():
            window = Window(ORIGIN - up, *np.array(axes), u, v)
            raster = sample(quarter(shape, world().rank, world().size), window, world())
            if world().rank == 0:
                found = {"concentration": raster.concentration, "velocity": raster.velocity}
                np.savez(f"{shape}-{name}", points=window.points(), axes=axes, **found)
"""


@pytest.fixture(scope="module", params=[1, 3], ids=lambda ranks: f"{ranks} ranks")
def folder(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("slices")
    python(SCRIPT, ranks=request.param, cwd=folder)
    return folder


@pytest.mark.parametrize("plane", ["mirror", "oblique", "plan"])
@pytest.mark.parametrize("shape", synthetic.SPLITS)
def test_a_slice_holds_the_field_in_the_soil_and_nothing_outside(folder, shape, plane):
    cut = np.load(folder / f"{shape}-{plane}.npz")
    local = synthetic.local(cut["points"])
    soil = (np.abs(local) < synthetic.SIZE).all(axis=2) & (local[..., 2] < 0)
    assert np.array_equal(np.isfinite(cut["concentration"]), soil)
    np.testing.assert_allclose(
        cut["concentration"][soil], synthetic.concentration(cut["points"][soil]), rtol=1e-5
    )
    in_plane = synthetic.velocity(cut["points"][soil]) @ cut["axes"].T
    np.testing.assert_allclose(cut["velocity"][soil], in_plane, rtol=1e-6, atol=1e-15)
