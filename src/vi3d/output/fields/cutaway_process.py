"""The process that renders a cut-away: a pickled Scene comes in, and a pickled image goes out."""

import os
import pickle
import sys

import numpy as np
import pyvista
import shapely
from matplotlib.colors import ListedColormap

from vi3d.output.fields.cutaway import Scene
from vi3d.output.figures.shading import SOURCE
from vi3d.output.figures.style import Look


def render(scene: Scene) -> np.ndarray:
    plotter = pyvista.Plotter(off_screen=True, window_size=[2184, 1284], lighting="none")
    plotter.add_light(pyvista.Light(position=(-0.4, -1, 1.3), light_type="scene light", intensity=0.42))
    matt: Look = {"ambient": 0.68, "diffuse": 1.0, "show_scalar_bar": False}
    bands: Look = {
        "cmap": ListedColormap(scene.colours),
        "clim": (0, len(scene.colours)),
        "n_colors": len(scene.colours),
    }
    for points, values in scene.faces:
        face = pyvista.StructuredGrid(*np.moveaxis(points[None], -1, 0))
        face["band"] = np.nan_to_num(values, nan=-1).ravel(order="F")
        if (soil := face.threshold(-0.5, scalars="band", all_scalars=True)).n_cells:
            plotter.add_mesh(soil, scalars="band", **bands, **matt)
            plotter.add_mesh(soil.extract_feature_edges(), color="#667080", line_width=1.5)
    for colour, plans in (("#b4c9a0", scene.ground), ("#6f747c", scene.pavements)):
        for plan in plans:
            plotter.add_mesh(_prism(plan, 0, 0), color=colour, **matt)
    for colour, solids in (("#dfe2e7", scene.walls), ("#9aa1ab", scene.slabs)):
        for solid in solids:
            plotter.add_mesh(prism := _prism(*solid), color=colour, **matt)
            plotter.add_mesh(prism.extract_feature_edges(), color="#3b414c", line_width=2)
    for source in scene.sources:
        plotter.add_mesh(_prism(*source).extract_feature_edges(), color=SOURCE, line_width=5)
    plotter.view_vector((-0.5, -1, 0.55), viewup=(0, 0, 1))
    plotter.camera.zoom(1.35)
    return _cropped(np.array(plotter.screenshot(return_img=True)))


def _prism(plan: shapely.Polygon, low: float, high: float) -> pyvista.PolyData:
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(plan))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3].reshape(-1, 2)
    points = np.column_stack([corners, np.full(len(corners), low)])
    base = pyvista.PolyData.from_regular_faces(points, np.arange(len(points)).reshape(-1, 3).tolist()).clean()
    return base.extrude((0, 0, high - low), capping=True).clean() if high > low else base


def _cropped(image: np.ndarray) -> np.ndarray:
    """Raises IndexError on a blank image, which is what a broken driver gives."""
    drawn = (image != image[0, 0]).any(axis=2)
    rows, columns = np.flatnonzero(drawn.any(axis=1)), np.flatnonzero(drawn.any(axis=0))
    return image[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]


if __name__ == "__main__":
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)  # whatever VTK prints must stay out of the answer
        pickle.dump(render(pickle.load(sys.stdin.buffer)), answer)
