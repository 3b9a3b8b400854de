"""Mesh, flow and transport, each kept for the next site that can share it."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from mpi4py import MPI
from petsc4py import PETSc

from vi3d import meshing
from vi3d.meshing import Frame, MeshSpec
from vi3d.parallel import on_root, together
from vi3d.site import MeshFile, Site
from vi3d.solver.algebra.system import Balance
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.machine import free_memory
from vi3d.solver.physics.darcy import Flow, drive, no_flow, solve_flow
from vi3d.solver.physics.media import Media
from vi3d.solver.physics.transport import Soil, build_transport, soil_terms, solve_transport
from vi3d.solver.summary import State


class Stages:
    """Every method is collective. `mesh` comes first, and sets `domain`, `frame` and `spec`."""

    domain: Domain
    frame: Frame
    spec: MeshSpec | None  # none for the user's own mesh

    def __init__(self, comm: MPI.Intracomm) -> None:
        self.comm = comm
        self.progress: Callable[[str], None] | None = None
        self.seconds: dict[str, float] = {}
        self._kept: dict[str, tuple[object, Any]] = {}

    def mesh(self, sites: Sequence[Site], spec: MeshSpec | None) -> None:
        site = sites[0]
        with self.timed("mesh", "Meshing"):
            if (file := site.mesh_file) is not None:
                stamp = on_root(self.comm, lambda: file.path.stat().st_mtime_ns)
                key = (replace(file, materials={}), list(file.materials), stamp)
                self.domain, self.frame = self._keep("mesh", key, lambda: self._read(site, file)), Frame()
                self.spec = None
            else:
                with together(self.comm):
                    wanted = spec or meshing.mesh_spec(site)
                self.domain = self._keep("mesh", wanted, lambda: self._build(site, wanted))
                self.frame, self.spec = wanted.frame, wanted

    def flow(self, site: Site) -> Flow:
        """Solved anew only if the soil has changed, or the pressures in other than one proportion."""
        forces, media = drive(site), Media.of(self.domain, site)
        if (scale := max(forces, key=abs)) == 0:
            return no_flow(self.domain)
        fans = [point.pressure is None for building in site.buildings for point in building.suction_points]
        soil = (media.values("permeability"), media.values("vertical_permeability"), site.air_viscosity)
        key = (soil, fans, site.base_pressure is None, [force / scale for force in forces], site.numerics)

        def solve() -> tuple[Flow, float]:
            with self.timed("flow", "Solving the gas flow"):
                return solve_flow(self.domain, site, self.frame.copies), scale

        flow, solved_for = self._keep("flow", key, solve)
        return flow if scale == solved_for else no_flow(self.domain).plus(scale / solved_for, flow)

    def soil(self, site: Site) -> Soil:
        media = Media.of(self.domain, site)
        key = (media.values("diffusivity"), media.values("decay"), site.infiltration, site.vapor.henry)
        return self._keep("soil", key, lambda: soil_terms(self.domain, site))

    def steady(self, site: Site) -> State:
        """The preconditioner outlives a change of air exchange or of concentration."""
        domain, flow = self.domain, self.flow(site)
        with self.timed("transport", f"Solving the transport of {site.vapor.name}"):
            soil = self.soil(site)
            transport = build_transport(domain, site, self.frame, soil, flow)
            law, roles, exchange = transport.law, transport.roles, transport.air.exchange
            held = [(s.footprint, s.finite and bool(site.timeline)) for s in site.sources]
            key = (soil, self._kept.get("flow", (None,))[0], drive(site), site.numerics, held)
            balance = self._keep(
                "balance", key, lambda: Balance(domain, law, roles, exchange, site.numerics, "transport")
            )
            if balance.law is not law:
                balance.change(law, exchange)
            return State(domain, site, self.frame.copies, flow, *solve_transport(transport, balance))

    def forget(self, *slots: str) -> None:
        """Frees some of what is kept, or all of it."""
        for slot in slots or list(self._kept):
            self._kept.pop(slot, None)
        PETSc.garbage_cleanup(self.comm)  # on several ranks PETSc frees nothing until it is told to

    @contextmanager
    def timed(self, name: str, message: str) -> Iterator[None]:
        if self.progress:
            self.progress(message)
        start = time.perf_counter()
        yield
        PETSc.garbage_cleanup(self.comm)
        self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - start

    def _keep[T](self, slot: str, key: object, make: Callable[[], T]) -> T:
        if slot not in self._kept or self._kept[slot][0] != key:
            if slot == "mesh":
                vars(self).pop("domain", None)
                self.forget()
            self.forget(slot)
            self._kept[slot] = (key, make())
        return self._kept[slot][1]

    def _build(self, site: Site, spec: MeshSpec) -> Domain:
        comm = self.comm
        meshing.require_room(on_root(comm, lambda: meshing.measure(site, spec)), free_memory(comm))
        layout = on_root(comm, lambda: meshing.lay_out(spec))
        with together(comm):
            tagged = meshing.extrude(spec, layout, comm.rank, comm.size)
        return Domain(comm, tagged)

    def _read(self, site: Site, file: MeshFile) -> Domain:
        memory, shares = free_memory(self.comm), None
        with together(self.comm):
            if self.comm.rank == 0:
                mesh = meshing.read_mesh(file)
                meshing.require_room(meshing.measure(site, mesh), memory)
                shares = meshing.split(mesh, self.comm.size)
        return Domain(self.comm, self.comm.scatter(shares))
