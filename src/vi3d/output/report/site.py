"""The report's section on the site: its pictures, buildings, soil, sources and samples."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from vi3d.output.blocks import Block, Figure, Text, picture
from vi3d.output.names import suffixes
from vi3d.output.report.folders import ResultFolder
from vi3d.output.views.case import sample_tables, site_tables
from vi3d.site import Site
from vi3d.units.display import Display

_PICTURES = {
    "plan": "Site plan, with the computed soil gas under the floors",
    "section": "Section along the line marked in the plan, with the computed soil gas and its flow",
}


def site_blocks(folder: ResultFolder) -> Iterator[Block]:
    if folder.kind == "calibrate":
        return
    pictures = list(chemical_pictures(folder, _PICTURES)) if folder.kind == "run" else []
    if case := folder.case:
        yield from pictures or _sketch(case.site, folder.display)
        yield from site_tables(case.sites, folder.display)
    else:
        yield Text(
            "The case cannot be made again: a file that it names has changed or gone, or another version of "
            "vi3d wrote these results. They stand as they were computed, from the inputs in the appendix."
        )
        yield from pictures
    yield from sample_tables(folder.provenance)


def chemical_pictures(run: ResultFolder, captions: dict[str, str]) -> Iterator[Figure]:
    """Yields the pictures that a run drew of each chemical. The captions are by the stem of the file."""
    for chemical, suffix in suffixes(run.chemicals).items():
        for stem, caption in captions.items():
            yield from picture(run.folder / f"{stem}{suffix}.png", f"{caption}: {chemical}.")


def _sketch(site: Site, display: Display) -> Iterator[Figure]:
    from vi3d.output.report.sketch import draw_sketch

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sketch.png")
        draw_sketch(path, site, display)
        yield from picture(path, "Site plan, and the section along its dashed line.")
