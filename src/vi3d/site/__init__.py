"""The problem, as frozen SI data."""

from vi3d.site.building import (
    Building,
    CrawlSpace,
    Drain,
    FloorLayer,
    IndoorSource,
    MeasuredSeries,
    Opening,
    PartyWall,
    Pit,
    Series,
    SuctionPoint,
)
from vi3d.site.ground import Body, Layer, Material, Pavement, Plume, Probe, Source
from vi3d.site.problem import MeshFile, Nudge, Numerics, Oxygen, Site, Timeline, Vapor

__all__ = [
    "Body",
    "Building",
    "CrawlSpace",
    "Drain",
    "FloorLayer",
    "IndoorSource",
    "Layer",
    "Material",
    "MeasuredSeries",
    "MeshFile",
    "Nudge",
    "Numerics",
    "Opening",
    "Oxygen",
    "PartyWall",
    "Pavement",
    "Pit",
    "Plume",
    "Probe",
    "Series",
    "Site",
    "Source",
    "SuctionPoint",
    "Timeline",
    "Vapor",
]
