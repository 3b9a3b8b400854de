"""A small site whose case names users' files, which the tests write as those are really saved."""

import csv
import re
import tomllib

import openpyxl
import pytest

from vi3d.case import Case
from vi3d.errors import InputError

HOUSE = {
    "name": "house",
    "height": "2.5 m",
    "air_exchange": "0.5 1/h",
    "pressure": "-4 Pa",
    "slab": {"thickness": "15 cm", "quality": "intact"},
}
RECTANGLE = {"center": [20, 15], "length": 12, "width": 8}


def save(path, contents):
    """Writes text or bytes as they are. A dict is a workbook, with the CSV text or the rows of each sheet."""
    if isinstance(contents, dict):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in contents.items():
            sheet = book.create_sheet(name)
            for row in cells(rows) if isinstance(rows, str) else rows:
                sheet.append(row)
        book.save(path)
    else:
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return path


def cells(text):
    def typed(cell):
        return float(cell) if re.fullmatch(r"-?[\d.]+(e-?\d+)?", cell) else cell or None

    return [[typed(cell) for cell in row] for row in csv.reader(text.splitlines())]


def site_case(folder, files=None, house=None, **keys):
    """The case, after saving `files` by name. `house` adds to the building, and `keys` to the case."""
    for name, contents in (files or {}).items():
        save(folder / name, contents)
    shaped = house and house.keys() & {"map", "geojson", "footprints", "polygon"}
    data = {
        "chemical": "TCE" if "chemicals" not in keys else None,
        "layers": [{"soil": "sandy loam", "thickness": "6 m"}],
        "buildings": [HOUSE | ({} if shaped else RECTANGLE) | (house or {})],
        "sources": [{"groundwater": "100 ug/L"}],
    }
    return Case.from_dict(data | keys, folder)


def wells_case(folder, contents, files=None, wells=None, **keys):
    """A case whose source is the table `contents`. `wells` adds to its keys."""
    name = "lab.xlsx" if isinstance(contents, dict) else "lab.csv"
    sources = [{"name": "plume", "wells": {"file": name} | (wells or {})}]
    return site_case(folder, {name: contents} | (files or {}), sources=sources, **keys)


def plume(case, index=0):
    """The solver's input: each well's place, with its concentration in the water in µg/L."""
    site = case.sites[index]
    return {
        (round(x, 2), round(y, 2)): round(gas / site.vapor.henry * 1e6, 6)
        for x, y, gas in site.sources[0].plume.wells
    }


def account(case):
    """What the case says of its files, as one text."""
    return "\n".join(f"{topic}: {text}" for each in case.provenance.files for topic, text in each.statements)


def refusal(make, *arguments, **keys):
    with pytest.raises(InputError) as raised:
        make(*arguments, **keys)
    return str(raised.value)


def advice(message):
    """The keys that a message tells its reader to write beside a file."""
    return tomllib.loads(re.search(r'(\w+ = (?:\{[^}]*\}|"[^"]*")) beside file', message)[1])
