"""OpenFOAM's settings. The flow's field is T, as laplacianFoam demands; the vapor's is c."""

from problems import Problem

_CONTROL = """
startFrom startTime; startTime 0; endTime 1; deltaT 1;
writeControl timeStep; writeInterval 2; writeFormat binary; runTimeModifiable no;
functions
{
    // The solver's write time is never reached, since it would add four fields of gradients.
    save { type writeObjects; libs ("libutilityFunctionObjects.so"); objects (T); }
}
"""

# scalarTransportFoam takes one diffusivity for the whole mesh. Its function object takes a field.
_TRANSPORT = """
functions
{
    vapor { type scalarTransport; libs ("libsolverFunctionObjects.so"); field c; nut D; }
    save { type writeObjects; libs ("libutilityFunctionObjects.so"); objects (c); }
}
"""

_SCHEMES = """
ddtSchemes { default steadyState; }
gradSchemes { default Gauss linear; }
divSchemes { default Gauss %s; }
laplacianSchemes { default Gauss harmonic orthogonal; }
interpolationSchemes { default linear; }
snGradSchemes { default orthogonal; }
"""

_SOLUTION = "solvers { T { %s } c { %s } } SIMPLE {}"


def system(problem: Problem, ranks: int) -> dict[str, str]:
    """The text of each file in the folder system/, except blockMeshDict."""
    # Only a crack has faces with a Péclet number above 2. Central differences there stall the solver.
    advection = "localBlended linear upwind" if problem.site.buildings[0].crack_width else "linear"
    return {
        "controlDict": _CONTROL,
        "transport": _TRANSPORT,
        "fvSchemes": _SCHEMES % advection,
        "fvSolution": _SOLUTION % (problem.flow_solver, problem.transport_solver),
        "decomposeParDict": f"numberOfSubdomains {ranks}; method simple; coeffs {{ n ({ranks} 1 1); }}",
    }
