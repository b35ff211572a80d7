"""What the variables of a dataset are called, and what they hold."""

import math
from typing import NamedTuple


class Variable(NamedTuple):
    long_name: str
    units: str
    #: The values that are possible. The weather's are wider than any forest's.
    least: float = 0
    most: float = math.inf

    @property
    def attributes(self) -> dict[str, str]:
        return {"long_name": self.long_name, "units": self.units}


#: Those that results have too are named as their layers.
VARIABLES = {
    "inside": Variable("In the study area", "1", most=1),
    "host_stems": Variable("Susceptible pine", "stems per cell"),
    "all_stems": Variable("Trees of all species", "stems per cell"),
    "infested": Variable("Red trees", "trees per cell"),
    "treated": Variable("All felled green, uncounted", "1", most=1),
    "felled": Variable("Felled green", "trees per cell"),
    "beetles_removed": Variable("Other attacked trees removed", "share", most=1),
    "pine_removed": Variable("Pine cleared", "share", most=1),
    "worked": Variable("Ground worked", "share", most=1),
    "risk": Variable("Risk", "probability", most=1),
    "expected": Variable("Expected trees", "trees per cell"),
    "cold_survival": Variable("Brood alive after the winter", "share", most=1),
    "summer_mean_c": Variable("Mean temperature of the summer", "degC", -20, 40),
    "summer_pdsi": Variable("Palmer's drought index of the summer", "1", -20, 20),
    "coldest_month_mean_c": Variable("Mean temperature of the coldest month", "degC", -65, 30),
    "winter_mean_c": Variable("Mean temperature of the winter", "degC", -65, 30),
    "water_year_precip_mm": Variable("Precipitation of the water year", "mm", 0, 9500),
}
#: The variables that hold the fields of `Control`.
CONTROL = "felled", "beetles_removed", "pine_removed", "worked"
#: A covariate's variable is its name after this.
COVARIATE = "covariate_"
