"""The list of all 1D models, in the order in which they are shown. A new model needs an entry here."""

from collections.abc import Mapping
from functools import partial

from vi3d.screening.lateral import fitted as fitted_lateral
from vi3d.screening.lateral import yao as yao_lateral
from vi3d.screening.model import SteadyModel, TransientModel
from vi3d.screening.models import column, depleting, epa, johnson_ettinger, robinson_site, volasoil

STEADY_MODELS: Mapping[str, SteadyModel] = {
    "johnson-ettinger": SteadyModel(
        "Johnson & Ettinger, with Nazaroff's flow to the crack",
        johnson_ettinger.gather,
        johnson_ettinger.with_nazaroff_flow,
        covers=("crack",),
    ),
    "johnson-ettinger-yao": SteadyModel(
        "Johnson & Ettinger, with the flow of Yao et al. 2011",
        johnson_ettinger.gather,
        partial(johnson_ettinger.with_nazaroff_flow, share=0.5),
        covers=("crack",),
    ),
    "johnson-ettinger-given": SteadyModel(
        "Johnson & Ettinger, with a given soil-gas flow",
        johnson_ettinger.gather_given,
        johnson_ettinger.with_given_flow,
        covers=("crack",),
    ),
    "johnson-ettinger-epa": SteadyModel(
        "Johnson & Ettinger, as in the US EPA's spreadsheet 6.0",
        epa.gather,
        epa.epa,
        covers=("crack", "slab"),
        assumptions=epa.assumptions,
    ),
    "volasoil": SteadyModel(
        "VOLASOIL, through a crawl space",
        volasoil.gather_crawl_space,
        volasoil.intact_slab,
        covers=("slab",),
        coupled=False,
    ),
    "volasoil-multilayer": SteadyModel(
        "Multilayer VOLASOIL, with no gas flow in the capillary fringe",
        volasoil.gather_multilayer,
        volasoil.multilayer,
        covers=("slab", "water"),
        coupled=False,
        assumptions=volasoil.multilayer_assumptions,
    ),
    "gaps-and-holes": SteadyModel(
        "Bakker et al., a tight slab pierced by tubes",
        volasoil.gather_openings,
        volasoil.gaps_and_holes,
        coupled=False,
        assumptions=volasoil.opening_assumptions,
    ),
    "intact-slab": SteadyModel(
        "Bakker et al., a porous slab", volasoil.gather_intact, volasoil.intact_slab, coupled=False
    ),
    "thiam-gay": SteadyModel(
        "Thiam & Gay, a porous slab and a pressure drop for each layer",
        volasoil.gather_pressure_drops,
        volasoil.thiam_gay,
    ),
    "column": SteadyModel(
        "The 3D equations in a column, with decay and moving water",
        column.gather,
        column.column,
        covers=("decay", "water", "base gas", "slab"),
    ),
    "yao-lateral": SteadyModel(
        "Yao et al. 2013, for a source to the side",
        yao_lateral.gather,
        yao_lateral.yao_lateral,
        covers=("offset", "crack", "slab"),
        assumptions=yao_lateral.assumptions,
    ),
    "fitted-lateral": SteadyModel(
        "A law fitted to vi3d's 3D runs, for a source beneath or to the side",
        fitted_lateral.gather,
        fitted_lateral.fitted_lateral,
        covers=("offset", "crack", "slab"),
        coupled=False,
        assumptions=fitted_lateral.assumptions,
        details=fitted_lateral.setbacks,
    ),
}

MODELS: Mapping[str, SteadyModel | TransientModel] = {
    **STEADY_MODELS,
    "depleting-convection": TransientModel(
        "Hulot et al., a source depleted by convection alone",
        partial(depleting.evaluate, depleting.convection),
    ),
    "depleting-summed": TransientModel(
        "Hulot et al., with convection and diffusion added", partial(depleting.evaluate, depleting.summed)
    ),
    "depleting-coupled": TransientModel(
        "Hulot et al., with convection and diffusion coupled", partial(depleting.evaluate, depleting.coupled)
    ),
    "robinson": TransientModel(
        "Robinson, transient with sorption and decay", robinson_site.evaluate, robinson_site.open_ground
    ),
}
