"""A station's weather: `layouts` knows the files, `readings` checks the values, `hourly` fills the hours."""
