"""From site to result: meshes the site, solves it, and refines the mesh if the flow needs that."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from mpi4py import MPI
from petsc4py import PETSc

from vi3d.meshing import MeshSpec
from vi3d.meshing.cost import measure
from vi3d.meshing.fronts import Fronts
from vi3d.notices import Notice
from vi3d.parallel import on_root, world
from vi3d.results import Fields, Result
from vi3d.site import Nudge, Site
from vi3d.solver import refinement
from vi3d.solver.aerobic.scouting import SCOUTING_RESOLUTION, find_fronts
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.error.adaptation import Adaptation
from vi3d.solver.fields import site_fields
from vi3d.solver.meshes import UsersMesh, make_domain, mesh_inputs
from vi3d.solver.progress import Progress
from vi3d.solver.run import Run, Solved, solve_site
from vi3d.solver.sensitivity.run import with_sensitivities
from vi3d.solver.steady import free_preconditioner
from vi3d.solver.time.forcing import at_mean_conditions
from vi3d.solver.time.integrator import OnOutput
from vi3d.units.display import duration

_LARGE_MESH = 1.5e6  # unknowns, above which a run says how long it will take


class Simulator:
    """Solves one site after another. It keeps the mesh, and with it all that `reuse` has kept there."""

    def __init__(self, comm: MPI.Comm | None = None, *, scouting: float = SCOUTING_RESOLUTION) -> None:
        """`scouting` is the resolution at which it seeks where the oxygen runs out."""
        self._scouting = scouting
        self._comm = world() if comm is None else MPI.Intracomm(comm)
        self._kept: tuple[MeshSpec | UsersMesh, Domain] | None = None
        self._scout: Simulator | None = None  # which keeps the coarse mesh on which the fronts are sought

    def solve(
        self,
        site: Site,
        progress: Callable[[str], None] | None = None,
        fields: bool = True,
        on_output: OnOutput | None = None,
        checkpoint: Path | None = None,
        spec: MeshSpec | None = None,
        by_source: bool = True,
        nudges: Iterable[Nudge] | None = None,
        error_estimate: bool = False,
    ) -> Result:
        """Solves a site for all its chemicals. Collective.

        `spec` replaces the site's own mesh by one that serves other sites too. A transient run calls
        `on_output` at each output time, and keeps a checkpoint for each chemical: the first at the path
        `checkpoint`, and the others beside it with -2, -3 and so on after its name. `by_source` also finds
        the part of the indoor air that each of several sources gives. With `nudges`, a steady run finds the
        sensitivity to each of their inputs. With `error_estimate` or a tolerance, it bounds the error of
        its mesh.
        """
        run = Run(Progress(self._comm, progress or (lambda message: None)), on_output, checkpoint, by_source)
        run.sensitivities = nudges is not None
        run.error_estimate = not site.timeline and bool(error_estimate or site.numerics.tolerance)
        if site.timeline and site.timeline.initial == "steady":
            site = at_mean_conditions(site)
        try:
            domain, solved = self._on_fitting_mesh(site, run, spec)
            if nudges is not None:
                with run.progress.stage("sensitivities", "Finding the sensitivity to each input"):
                    pairs = [(each.result, each.gradients) for each in solved if each.gradients]
                    results = with_sensitivities(domain, site, solved[0].flow, pairs, nudges)
                solved = [each._replace(result=own) for each, own in zip(solved, results, strict=True)]
        except BaseException:
            self._kept = self._scout = None  # they may be half changed
            raise
        return _joined(site, _with_fields(domain, site, solved) if fields else [s.result for s in solved])

    def mesh_for(self, site: Site) -> MeshSpec | UsersMesh:
        """The mesh with which a solve of the site would begin. Collective."""
        fronts = self._fronts(site, Progress(self._comm, lambda message: None))
        return mesh_inputs(self._comm, site, frozenset(), fronts)

    def solve_on(self, mesh: MeshSpec | UsersMesh, site: Site) -> Result:
        """Solves a site on this very mesh, so that the result is smooth in the inputs. Collective."""
        run = Run(Progress(self._comm, lambda message: None), None, None, by_source=False)
        try:
            return _joined(site, [each.result for each in solve_site(self._domain(mesh, site), site, run)])
        except BaseException:
            self._kept = None
            raise

    def _on_fitting_mesh(self, site: Site, run: Run, spec: MeshSpec | None) -> tuple[Domain, list[Solved]]:
        """Solves on one mesh after another, until it follows the vapor, the flow and any tolerance."""
        fronts, tolerance = self._fronts(site, run.progress), site.numerics.tolerance
        spec, adapted = None if fronts else spec, 0
        while True:
            with run.progress.stage("mesh", "Meshing"):
                inputs = spec or mesh_inputs(self._comm, site, run.needed, fronts)
                domain = self._domain(inputs, site)
            spec = inputs if isinstance(inputs, MeshSpec) else None
            if spec and domain.unknowns > _LARGE_MESH:
                run.progress.report(on_root(self._comm, partial(_cost_notice, site, spec)))
            run.resolution = spec.resolution if spec else 1.0
            if adaptation := spec and tolerance and Adaptation(domain, spec, adapted):
                run.on_goal = adaptation.note
            solved = solve_site(domain, site, run)
            if missed := {key for each in solved for key in each.missed}:
                reason = f"The vapor reaches {', '.join(sorted(missed))}: going on with a mesh for that"
                run.needed, spec = run.needed | missed, None
            elif adaptation and tolerance:
                if adaptation.bound <= tolerance:
                    return domain, solved
                reason = f"The error may be {100 * adaptation.bound:.2g} %: refining where it arises"
                spec, adapted = adaptation.finer(site, tolerance), adapted + 1
            elif spec := spec and refinement.finer(
                self._comm, site, spec, max(s.upwind_error for s in solved)
            ):
                reason = f"The flow needs a finer mesh: going on at resolution {spec.resolution:g}"
            else:
                return domain, solved
            run.progress.report(reason)
            del domain, solved  # makes room for the next mesh

    def _fronts(self, site: Site, progress: Progress) -> list[Fronts]:
        """Where the aerobic zone ends, if the site has one and its mesh is to be made."""
        if site.oxygen is None or site.mesh_file is not None:
            return []
        with progress.stage("scouting", "Finding where the oxygen runs out"):
            rough = replace(site, numerics=replace(site.numerics, resolution=self._scouting))
            self._scout = self._scout or Simulator(self._comm)
            return find_fronts(self._scout._domain(mesh_inputs(self._comm, rough, frozenset()), rough), rough)

    def _domain(self, inputs: MeshSpec | UsersMesh, site: Site) -> Domain:
        if self._kept is None or self._kept[0] != inputs:
            self._kept = None  # frees the old mesh first
            PETSc.garbage_cleanup(self._comm)
            self._kept = (inputs, make_domain(self._comm, inputs, site))
        return self._kept[1]


def _joined(site: Site, results: list[Result]) -> Result:
    names = [view.vapor.name for view in site.by_species()[1:]]
    return replace(results[0], other_chemicals=dict(zip(names, results[1:], strict=True)))


def _with_fields(domain: Domain, site: Site, solved: list[Solved]) -> list[Result]:
    """Each chemical's result with its fields. They share the arrays of the mesh and the flow."""
    free_preconditioner(domain)
    shared = site_fields(domain, site, solved[0].flow, solved[0].concentration)
    if (oxygen := solved[0].oxygen) is not None:
        shared = replace(shared, oxygen=domain.with_ghosts(oxygen))

    def fields_of(own: Solved) -> Fields:
        density = own.gradients.density if own.gradients else None
        return replace(shared, concentration=domain.with_ghosts(own.concentration), sensitivity=density)

    return [replace(each.result, fields=fields_of(each)) for each in solved]


def _cost_notice(site: Site, spec: MeshSpec) -> Notice:
    size = measure(site, spec)
    return Notice(
        f"This mesh is large: it needs about {size.memory_bytes / 1e9:.1f} GB, and "
        f"{duration(size.seconds, 1)} or more on one core. "
        "Try --resolution 0.5, whose error bar tells whether it will do"
    )
