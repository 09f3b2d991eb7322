"""The name of every kind of alarm. The ward's table of kinds has their words and timings."""

from enum import StrEnum, auto

# The `detail` of an asystole that a strap being taken off would give just as well.
MAY_BE_THE_STRAP = "or the strap has come off"
# The `detail` of a `lead_off` that a heart which has stopped could give too.
MAY_BE_THE_HEART = "or the heart has stopped"


class AlarmKind(StrEnum):
    VF = auto()
    ASYSTOLE = auto()
    VT = auto()
    SCD = auto()
    BRADYCARDIA = auto()
    TACHYCARDIA = auto()
    PAUSE = auto()
    ISCHEMIA = auto()
    AF = auto()
    FALL = auto()
    POSSIBLE_FALL = auto()
    LONG_LIE = auto()
    HELP = auto()
    CALL = auto()
    LOW_SPO2 = auto()
    FEVER = auto()
    EXPECTED_DEATH = auto()
    COMFORT_CHANGE = auto()
    OBSERVATIONS_DUE = auto()
    TURN_DUE = auto()
    CHECKS_DUE = auto()
    ZONE = auto()
    PRACTICE = auto()
    LEAD_OFF = auto()
    NOISY = auto()
    ST_FILTER = auto()
    LINK_LOST = auto()
    HEART_UNWATCHED = auto()
    MOTION_UNWATCHED = auto()
    PLACE_UNWATCHED = auto()
    ECG_STOPPED = auto()
    ECG_REFUSED = auto()
    WRONG_UNIT = auto()
    NAME_CLASH = auto()
    BATTERY = auto()
    SCANNER_LOST = auto()
    SCANNER_BLOCKED = auto()
    SCANNER_MOVED = auto()
    SWITCH_LOST = auto()
    CALL_MISSED = auto()
    SWITCH_STUCK = auto()
    SWITCH_BATTERY = auto()
    SWITCH_UNBOUND = auto()
    DEVICE_FAULT = auto()
    FLOODING = auto()
    OVERLOAD = auto()
    NOT_RECORDING = auto()
    NOT_STORING = auto()
    DISK_LOW = auto()
    DELIVERY_FAILED = auto()
    BROKER_LOST = auto()
    WARD_SILENT = auto()
    MONITORING_STOPPED = auto()
    WARD_RESTARTED = auto()
    CLOCK_CHANGED = auto()
    NO_SOUNDING_SCREEN = auto()
    NO_PHONE = auto()
    STATE_NOT_SAVED = auto()
    STATE_LOST = auto()
    HEART_STATE_LOST = auto()
    MOTION_STATE_LOST = auto()
    PLACE_STATE_LOST = auto()
    TIMER_STATE_LOST = auto()
    UNKNOWN = auto()

    @classmethod
    def _missing_(cls, value: object) -> "AlarmKind":
        """A newer ward, or its recording, may hold more kinds. Its alarms must still show."""
        return cls.UNKNOWN
