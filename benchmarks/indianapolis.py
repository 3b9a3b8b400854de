"""Predicts the pressure in the US EPA's Indianapolis duplex from its weather, beside Ström's model.

    python benchmarks/indianapolis.py indianapolis.csv

The table is Jonathan Ström's compilation (github.com/jstr0em/sorption-vapor-intrusion), in Pa, °C and m/s.
vi3d reads it as a weather file. Each time with a measured pressure is compared once, with the nearest hour.
"""

import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

import vi3d

DUPLEX = Path(__file__).with_name("indianapolis.toml")
HOUR = pd.Timedelta(hours=1)


def strom(rows, by_direction=True):
    """Ström's thesis: 3 m of stack and a wind coefficient of 0.35. A west wind raises the pressure."""
    indoors, outdoors = rows.IndoorTemp + 273.15, rows.OutdoorTemp + 273.15
    stack = -3 * 9.82 * 101325 / (287.058 * outdoors) * (indoors - outdoors) / indoors
    wind = 0.35 * rows.BarometricPressure / (287.058 * outdoors) * rows.WindSpeed**2 / 2
    from_the_west = by_direction & (rows.WindDir > 247.5) & (rows.WindDir <= 292.5)
    return stack + wind.where(from_the_west, -wind)


def predicted(path, rows):
    """The pressure and the air exchange that vi3d gives at the times of the rows."""
    data = tomllib.loads(DUPLEX.read_text(encoding="utf-8"))
    data["weather"]["file"] = str(path.absolute())
    data["site"] = {"temperature": f"{rows['SoilTempDepth1.8'].mean()} °C"}
    case = vi3d.Case.from_dict(data)
    start = pd.Timestamp(next(row.value for row in case.inputs() if row.key == "time.start"))
    hours = ((rows.index - start) / HOUR).to_numpy().round().astype(int)
    (duplex,) = case.site.buildings
    return (np.array(series.values)[hours] for series in (duplex.pressure_series, duplex.air_exchange_series))


def main(path):
    rows = pd.read_csv(path, parse_dates=["Time"]).query("Side == 'Heated'")
    rows = rows.dropna(subset=["IndoorOutdoorPressure", "IndoorTemp", "OutdoorTemp", "WindSpeed"])
    rows = rows.drop_duplicates("Time").set_index("Time").sort_index()
    pressure, air_exchange = predicted(path, rows)
    table = pd.DataFrame(
        {
            "measured": rows.IndoorOutdoorPressure,
            "vi3d": pressure,
            "Ström": strom(rows),
            "Ström, with no wind direction": strom(rows, by_direction=False),
        }
    )
    days = table.resample("D").mean().dropna()
    print(f"{len(table)} times on {len(days)} days, from {days.index[0].date()} to {days.index[-1].date()}")
    summary = {"mean": table.mean(), "sd": table.std()}
    for name, each in (("", table), (" of days", days)):
        summary[f"RMS error{name}"] = np.sqrt((each.sub(each.measured, axis=0) ** 2).mean())
        summary[f"r{name}"] = each.corrwith(each.measured)
    print(pd.DataFrame(summary).round(2).to_string())
    print(f"sd of the measured daily means: {days.measured.std():.2f} Pa")
    print("air exchange (1/h) at 10, 50 and 90 %:", np.percentile(3600 * air_exchange, [10, 50, 90]).round(2))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
