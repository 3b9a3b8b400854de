"""Predicts the indoor TCE of Arizona State University's study house, beside what was measured there.

    python benchmarks/asu_house.py asu_house.csv [FOLDER]

The table is Jonathan Ström's compilation (github.com/jstr0em/thesis), in µg/m³, Pa and 1/h. With a folder,
the run through time and its inputs are kept there.

1. The two states with the drain closed are steady runs at their mean pressure, air exchange and groundwater.
2. The drain is fitted to the mean with the fan on. That fixes only one number, the mass that the drain
   brings. Its gas is taken to be in equilibrium with the groundwater, and its resistance is fitted. If even a
   pipe with no resistance brings too little, its concentration is fitted instead.
3. The rows with the fan off and the drain open are predicted through time, from a steady start. They were
   sampled every four hours, with gaps, and are laid end to end. Each is compared with the mean of its hours.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import vi3d

HOUSE = Path(__file__).with_name("asu-house.toml")
DRAIN = {"name": "land drain", "center": [5.2, 0], "diameter": "0.1 m"}  # half a metre from a short wall
MOST_RESISTANCE = 100.0  # Pa/(L/min)
ROW_HOURS = 4
PERCENTILES = (5, 25, 50, 75, 95, 99)
MICROGRAM = 1e-9


def case_of(rows):
    """The house with its drain closed, under the mean conditions of these rows."""
    return vi3d.load_case(HOUSE).with_values(
        {
            "buildings.house.pressure": f"{rows.IndoorOutdoorPressure.mean()} Pa",
            "buildings.house.air_exchange": f"{rows.AirExchangeRate.mean()} 1/h",
            "sources.plume.groundwater": f"{rows.AvgGroundwaterConcentration.mean() / 1000} ug/L",
        }
    )


def with_drain(case, strength, resistance):
    """`strength` is the gas in the drain over that in equilibrium with the groundwater."""
    gas = f"{strength * case.site.sources[0].concentration} kg/m^3"
    drain = DRAIN | {"concentration": gas, "resistance": f"{resistance} Pa/(L/min)"}
    return case.with_values({"buildings.house.drains": [drain]})


def steady(case):
    return vi3d.run(case, fields=False).buildings["house"]


def fitted_drain(rows):
    """The strength and the resistance with which a steady run gives the mean of these rows."""
    case, measured = case_of(rows), rows.IndoorConcentration.mean() * MICROGRAM
    free = steady(with_drain(case, 1.0, 0.0))
    flow = free.drain_flows["land drain"] * 6e4
    print(f"With no resistance: {free.indoor_concentration / MICROGRAM:.3g} µg/m³, and {flow:.3g} L/min")
    if free.indoor_concentration < measured:  # the indoor air is linear in the drain's concentration
        from_drain = free.indoor_by_origin["drain/house/land drain"]
        return 1 + (measured - free.indoor_concentration) / from_drain, 0.0

    def misfit(resistance):  # nearly linear in the resistance
        return measured / steady(with_drain(case, 1.0, resistance)).indoor_concentration - 1

    return 1.0, brentq(misfit, 0.0, MOST_RESISTANCE, rtol=1e-3)


def through_time(rows, drain, folder):
    """The computed mean of each row, in µg/m³."""
    columns = {
        "time (h)": ROW_HOURS * np.arange(len(rows)),
        "pressure (Pa)": rows.IndoorOutdoorPressure.to_numpy(),
        "air exchange (1/h)": rows.AirExchangeRate.bfill().to_numpy(),
        "TCE (ug/m3)": rows.IndoorConcentration.to_numpy(),
    }
    pd.DataFrame(columns).to_csv(record := folder.resolve() / "record.csv", index=False)
    series = ("pressure_series", "air_exchange_series", "measured_series")
    time = {"initial": "steady", "duration": f"{ROW_HOURS * len(rows)} h", "outputs": len(rows)}
    case = with_drain(case_of(rows), *drain)
    case = case.with_values({f"buildings.house.{key}": str(record) for key in series} | {"time": time})
    history = vi3d.run(case, folder / "run", fields=False).history
    print(f"Modes: {history.modes}; own error: {history.reduction_error}")
    return np.diff([0, *history.buildings["house"].exposure]) / (3600 * ROW_HOURS) / MICROGRAM


def show(label, measured, computed):
    print(f"| {label} | {measured:.3g} | {computed:.3g} | {computed / measured:.2g} |", flush=True)


def main(table, folder):
    states = dict(list(pd.read_csv(table).groupby(["CPM", "LandDrain"])))
    print("| | Measured (µg/m³) | Computed (µg/m³) | Ratio |\n|---|---|---|---|")
    for fan in ("Off", "On"):
        rows = states[fan, "Closed"]
        computed = steady(case_of(rows)).indoor_concentration / MICROGRAM
        show(f"Drain closed, fan {fan.lower()}: mean", rows.IndoorConcentration.mean(), computed)
    rows = states["On", "Open"]
    drain = fitted_drain(rows)
    print(f"Fitted: {drain[0]:.3g} times the equilibrium gas, and {drain[1]:.3g} Pa/(L/min)")
    computed = steady(with_drain(case_of(rows), *drain)).indoor_concentration / MICROGRAM
    show("Drain open, fan on: mean (fitted)", rows.IndoorConcentration.mean(), computed)
    rows = states["Off", "Open"]
    has_sample = rows.IndoorConcentration.notna().to_numpy()
    measured = rows.IndoorConcentration.to_numpy()[has_sample]
    computed = steady(with_drain(case_of(rows), *drain)).indoor_concentration / MICROGRAM
    show("Drain open, fan off: mean, by a steady run", measured.mean(), computed)
    computed = through_time(rows, drain, folder)[has_sample]
    show("Drain open, fan off: mean, through time", measured.mean(), computed.mean())
    for rank in PERCENTILES:
        show(f"{rank}th percentile", np.percentile(measured, rank), np.percentile(computed, rank))
    print(f"Rank correlation of the rows: {pd.Series(measured).corr(pd.Series(computed), 'spearman'):.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(sys.argv[2] if sys.argv[2:] else scratch))
