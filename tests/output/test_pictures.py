import numpy as np
import pytest
import shapely
from cli.small_case import write_small
from commands import CASES, vi3d
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from vi3d import load_case, load_result
from vi3d.output.fields import cuts
from vi3d.output.figures.shading import concentration_scale

COARSE = ["--resolution", 0.25, "--no-fields"]


@pytest.fixture(scope="module")
def lateral():
    return load_case(CASES / "lateral-source.toml", {"probes": []})


@pytest.mark.parametrize("offset", [(25, 0), (-25, 0), (0, -40), (-18, 31), (0, 0)])
def test_the_section_crosses_the_whole_building_and_the_source(lateral, offset):
    house = np.array([500_000, 5_700_000])
    moved = {"buildings.house.center": house.tolist(), "sources[1].center": (house + offset).tolist()}
    site = lateral.with_values(moved).site
    line = cuts.section_line(site)
    assert line.local(house) == pytest.approx((0, 0), abs=1e-6)
    assert line.local(house + offset)[1] == pytest.approx(0, abs=1e-6)
    for shape in (site.buildings[0].outline, site.sources[0].footprint):
        ((start, end),) = line.crossings(shape)
        assert line.span[0] < start < end < line.span[1]
        assert shape.exterior.distance(shapely.Point(line.at(end))) < 1e-6


def test_a_vast_source_is_cropped_to_what_lies_near_the_building(lateral):
    site = lateral.with_values({"sources[1].length": 2000, "sources[1].center": [1010, 0]}).site
    assert 30 < np.ptp(cuts.section_line(site).span) < 100


@given(st.floats(1e-15, 10), st.floats(0, 1))
def test_the_scale_reaches_the_source_in_a_readable_number_of_bands(highest, share):
    levels = concentration_scale(highest, share * highest).levels * 1e-9
    assert levels[-2] < highest <= levels[-1] * (1 + 1e-5)
    assert 7 <= len(levels) <= 17


@pytest.mark.parametrize(("name", "extra"), [("mitigation", ["suction.png"]), ("measured-plume", [])])
def test_every_kind_of_feature_is_drawn(name, extra, tmp_path):
    done = vi3d("run", CASES / f"{name}.toml", "--out", tmp_path, *COARSE)
    assert "could not be drawn" not in done.stderr
    assert sorted(path.name for path in tmp_path.glob("*.png")) == ["plan.png", "section.png", *extra]


def test_a_cutaway_is_rendered_with_no_display(tmp_path):
    done = vi3d("run", write_small(tmp_path), "--out", tmp_path, "--cutaway", "--no-pictures", "-n", 2)
    if "could not be rendered" in done.stderr:
        pytest.skip("needs a display, EGL or OSMesa")
    image = np.asarray(Image.open(tmp_path / "cutaway.png"), dtype=float)[:, :1300]  # without the key
    assert (image[..., 0] - image[..., 2] > 40).mean() > 0.05


def test_pictures_that_fail_do_not_lose_the_result(tmp_path):
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken" / "contourpy.py").write_text("raise ImportError('no contours')")
    (tmp_path / "broken" / "pyvista.py").write_text("import os; os.kill(os.getpid(), 9)")
    broken = {"PYTHONPATH": str(tmp_path / "broken")}
    done = vi3d("run", write_small(tmp_path), "--out", tmp_path, "--cutaway", env=broken)
    assert "section.png could not be drawn (ImportError('no contours'))" in done.stderr
    assert any("cutaway.png could not be rendered" in warning for warning in load_result(tmp_path).warnings)
