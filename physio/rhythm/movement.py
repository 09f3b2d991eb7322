"""What the wearer's body is doing, as evidence about their heart and their strap."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Movement:
    """False is "not shown", so with no sensor and no track every field is False."""

    walking: bool = False  # steady steps for some seconds, and no change of lean
    active: bool = False  # any movement beyond breathing in the last seconds, walking included
    handled: bool = False  # the sensor was jerked or turned in the last seconds, with no fall
    turned: bool = False  # its lean changed by 30° or more in the last seconds
    tremor: bool = False  # a steady shake at 3 to 12 Hz
    collapsed: bool = False  # they fell or keeled over lately, and have not walked since
    fell: bool = False  # the collapse was a fall with an impact
    still: bool = False  # a working sensor has felt no more than breathing for some seconds
    resting: bool = False  # and no more than a turn in bed for some minutes
