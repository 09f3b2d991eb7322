"""Every kind of alarm: its words, its usual priority, and how it behaves."""

import math
from dataclasses import dataclass
from typing import Literal

from domain.alarm_kinds import AlarmKind
from domain.alarms import Priority

Group = Literal["heart", "fall", "care", "zone", "technical"]

PULSELESS = (AlarmKind.VF, AlarmKind.ASYSTOLE)
COMFORT_NOTICES = (AlarmKind.EXPECTED_DEATH, AlarmKind.COMFORT_CHANGE)
REMINDERS = (AlarmKind.CHECKS_DUE, AlarmKind.OBSERVATIONS_DUE)  # doing the work clears them


@dataclass(frozen=True)
class KindRules:
    headline: str  # what a carer reads first
    finding: str  # what was measured
    priority: Priority
    group: Group
    advice: str  # what to do
    rises_after_s: float | None = None  # a low alarm that lasts this long becomes medium
    delay_s: float = 0.0  # the cause must last this long first
    lingers_s: float = 0.0  # a cause that is back this soon is the same episode
    latches: bool = False  # it waits for staff even below high priority
    shelved_s: float = 900.0  # closed while its cause lasts, it stays away this long
    arrest: bool = False  # the display offers the CPR steps
    unit: str = ""  # of the alarm's value


def _heart(
    headline: str,
    finding: str,
    priority: Priority,
    advice: str,
    *,
    arrest: bool = False,
    lingers_s: float = 120.0,
    shelved_s: float = KindRules.shelved_s,
) -> KindRules:
    return KindRules(
        headline,
        finding,
        priority,
        "heart",
        advice,
        arrest=arrest,
        lingers_s=lingers_s,
        shelved_s=shelved_s,
    )


def _fault(
    headline: str,
    finding: str,
    priority: Priority,
    advice: str,
    *,
    rises_after_s: float | None = None,
    lingers_s: float = 0.0,
    unit: str = "",
) -> KindRules:
    return KindRules(
        headline,
        finding,
        priority,
        "technical",
        advice,
        rises_after_s=rises_after_s,
        lingers_s=lingers_s,
        unit=unit,
    )


def _unwatched(headline: str, finding: str) -> KindRules:
    advice = "See how they are, and check the sensor. If this stays, tell the administrator."
    return _fault(headline, finding, "low", advice, rises_after_s=120, lingers_s=60)


def _state_lost(finding: str, advice: str) -> KindRules:
    """It has no duration, so it waits until staff have read it."""
    return KindRules(
        "Monitor must learn again", finding, "medium", "technical", advice, latches=True
    )


_CPR = "Go now. If they do not respond and are not breathing normally, start CPR."
_CHECK = "Go and see how they are, and tell the nurse."
_NURSE = "Tell the nurse."
_FLOOR = "Go now. Check for injury before you help them up."
_STRAP = "Check that they respond, and that the sensor is worn and touches the skin."
_ROUNDS = "Check residents in person, and tell the administrator."
_ADMIN = "Tell the administrator."
_ARREST = "Cardiac arrest suspected"
_RHYTHM = "Dangerous heart rhythm"
_NO_HEART = "Heart not monitored"
_NO_ROOM = "Room not monitored"
_LASTING_S = 300.0

# Of one person's alarms, the one that comes first here is the gravest.
KINDS: dict[AlarmKind, KindRules] = {
    AlarmKind.VF: _heart(_ARREST, "ventricular fibrillation", "high", _CPR, arrest=True),
    AlarmKind.ASYSTOLE: _heart(_ARREST, "asystole", "high", _CPR, arrest=True),
    AlarmKind.VT: _heart(_RHYTHM, "ventricular tachycardia", "high", _CPR, arrest=True),
    AlarmKind.SCD: _heart(_RHYTHM, "published sudden-death rule fired", "high", _CPR, arrest=True),
    AlarmKind.BRADYCARDIA: _heart("Heart too slow", "bradycardia", "high", _CHECK, arrest=True),
    AlarmKind.TACHYCARDIA: _heart("Heart too fast", "tachycardia", "high", _CHECK, arrest=True),
    AlarmKind.PAUSE: _heart("Heart paused", "pause", "medium", _CHECK, lingers_s=600.0),
    AlarmKind.ISCHEMIA: _heart("Heart may be short of oxygen", "ischemia", "medium", _CHECK),
    AlarmKind.AF: _heart(
        "Irregular heartbeat",
        "atrial fibrillation",
        "low",
        _NURSE,
        lingers_s=3600.0,
        shelved_s=math.inf,
    ),
    AlarmKind.FALL: KindRules("Has fallen", "fell", "high", "fall", _FLOOR, shelved_s=math.inf),
    AlarmKind.POSSIBLE_FALL: KindRules(
        "May have fallen",
        "dropped from view",
        "medium",
        "fall",
        "Go and look.",
        shelved_s=math.inf,
    ),
    AlarmKind.LONG_LIE: KindRules(
        "Still on the floor", "down for an hour or more", "high", "fall", _FLOOR
    ),
    AlarmKind.HELP: KindRules("Calling for help", "pressed Help", "high", "care", "Go now."),
    AlarmKind.CALL: KindRules(
        "Calling for help",
        "pulled a cord or pressed a button",
        "high",
        "care",
        "Go now.",
        latches=True,
        shelved_s=math.inf,
    ),
    AlarmKind.LOW_SPO2: KindRules(
        "Oxygen low", "low SpO₂", "medium", "care", _CHECK, delay_s=20, lingers_s=120, unit="%"
    ),
    AlarmKind.FEVER: KindRules(
        "Fever",
        "high temperature",
        "medium",
        "care",
        _NURSE,
        delay_s=60,
        lingers_s=900,
        shelved_s=4 * 3600,
        unit="°C",
    ),
    AlarmKind.EXPECTED_DEATH: KindRules(
        "Comfort care: go to them",
        "their heart may have stopped, as was expected",
        "low",
        "care",
        "Go to them, and tell the nurse. They are not for resuscitation.",
        latches=True,
    ),
    AlarmKind.COMFORT_CHANGE: KindRules(
        "Comfort care: a change",
        "their heart, oxygen or temperature has changed",
        "low",
        "care",
        "See that they are comfortable, and tell the nurse.",
        delay_s=10,
        lingers_s=1800,
        shelved_s=4 * 3600,
    ),
    AlarmKind.OBSERVATIONS_DUE: KindRules(
        "Observations due",
        "timed observations after a fall",
        "low",
        "care",
        "Take their observations, and enter them.",
        rises_after_s=_LASTING_S,
    ),
    AlarmKind.TURN_DUE: KindRules(
        "Due to be turned", "turn due", "low", "care", "Help them to turn.", rises_after_s=1800
    ),
    AlarmKind.CHECKS_DUE: KindRules(
        "Night checks due",
        "a resident has not been looked in on",
        "low",
        "care",
        "Open the round, and look in on those who are due.",
    ),
    AlarmKind.ZONE: KindRules(
        "Needs checking", "zone rule", "medium", "zone", "Go and look.", latches=True
    ),
    AlarmKind.PRACTICE: KindRules(
        "Practice alarm", "nobody is in danger", "high", "care", _CPR, arrest=True
    ),
    AlarmKind.MONITORING_STOPPED: _fault(
        "Monitoring has stopped", "the monitor's program has failed", "high", _ROUNDS
    ),
    AlarmKind.LEAD_OFF: _fault(
        _NO_HEART, "electrode off", "low", _STRAP, lingers_s=20, rises_after_s=_LASTING_S
    ),
    AlarmKind.NOISY: _fault(
        _NO_HEART, "signal too noisy", "low", _STRAP, lingers_s=60, rises_after_s=_LASTING_S
    ),
    AlarmKind.ST_FILTER: _fault(
        "ST not reliable", "the device's filter may distort ST", "low", _ADMIN
    ),
    AlarmKind.LINK_LOST: _fault(
        "Not monitored",
        "wearable silent",
        "low",
        "Check that the wearable is on and in range, and its battery not flat.",
        rises_after_s=_LASTING_S,
    ),
    AlarmKind.HEART_UNWATCHED: _unwatched(_NO_HEART, "no heart signal"),
    AlarmKind.MOTION_UNWATCHED: _unwatched("Falls not monitored", "no movement signal"),
    AlarmKind.PLACE_UNWATCHED: _unwatched(_NO_ROOM, "their room is not seen"),
    AlarmKind.ECG_STOPPED: _fault(
        "Heart only partly monitored",
        "ECG stopped, and only the beats are judged",
        "low",
        "Take the sensor off its strap, and clip it on again.",
        rises_after_s=120,
        lingers_s=60,
    ),
    AlarmKind.ECG_REFUSED: _fault(
        "Heart only partly monitored",
        "the strap refuses to send its ECG",
        "low",
        _ADMIN,
        rises_after_s=120,
        lingers_s=60,
    ),
    AlarmKind.WRONG_UNIT: _fault(
        _NO_HEART, "ECG far too large, probably microvolts sent as mV", "medium", _ROUNDS
    ),
    AlarmKind.NAME_CLASH: _fault(
        "Readings may be someone else's",
        "two devices send under one name",
        "medium",
        _ROUNDS,
        lingers_s=60,
    ),
    AlarmKind.BATTERY: _fault(
        "Battery low",
        "battery low",
        "low",
        "Replace a strap's coin cell. Charge a phone or a watch.",
        unit="%",
    ),
    AlarmKind.SCANNER_LOST: _fault(
        _NO_ROOM,
        "scanner silent",
        "low",
        "Check the scanner's power and cable.",
        rises_after_s=_LASTING_S,
    ),
    AlarmKind.SCANNER_BLOCKED: _fault(
        _NO_ROOM,
        "scanner blocked or partly blind",
        "low",
        "Move what is in front of the scanner. If nothing is, tell the administrator.",
        rises_after_s=_LASTING_S,
    ),
    AlarmKind.SCANNER_MOVED: _fault(
        "Positions may be wrong", "scanner moved", "low", _ADMIN, rises_after_s=_LASTING_S
    ),
    AlarmKind.SWITCH_LOST: KindRules(
        "Cord or sensor not working",
        "offline or silent, so a call may be missed",
        "low",
        "technical",
        _ROUNDS,
        delay_s=15,
        rises_after_s=_LASTING_S,
    ),
    AlarmKind.CALL_MISSED: KindRules(
        "A call may have been missed",
        "cords and buttons could not be heard for a while",
        "medium",
        "technical",
        "Look in on everyone who may have pulled a cord or pressed a button.",
        latches=True,
    ),
    AlarmKind.SWITCH_STUCK: _fault(
        "Cord or sensor still on",
        "it cannot call again until it is reset",
        "medium",
        "Go and look, and reset it.",
    ),
    AlarmKind.SWITCH_BATTERY: _fault(
        "Battery low", "battery low", "low", "Replace the sensor's battery.", unit="%"
    ),
    AlarmKind.SWITCH_UNBOUND: _fault(
        "Cord or sensor not set up", "it has no zone, so it raises nothing", "low", _ADMIN
    ),
    AlarmKind.DEVICE_FAULT: _fault(
        "Not monitored", "its data cannot be analysed", "medium", _ROUNDS
    ),
    AlarmKind.FLOODING: _fault("Device misbehaving", "it sends too much", "medium", _ADMIN),
    AlarmKind.OVERLOAD: _fault("Monitor overloaded", "data is being dropped", "medium", _ROUNDS),
    AlarmKind.NOT_RECORDING: _fault(
        "Not recording", "the recording cannot be written", "low", _ADMIN, rises_after_s=3600
    ),
    AlarmKind.NOT_STORING: _fault(
        "Alarms not saved",
        "the database cannot be written",
        "low",
        _ADMIN,
        rises_after_s=_LASTING_S,
    ),
    AlarmKind.DISK_LOW: _fault("Disk nearly full", "little space left", "low", _ADMIN),
    AlarmKind.DELIVERY_FAILED: _fault(
        "Message not delivered", "a phone may not ring", "medium", "Phone them yourself."
    ),
    AlarmKind.BROKER_LOST: _fault(
        "Cut off from other wards", "broker silent", "low", _ADMIN, rises_after_s=_LASTING_S
    ),
    AlarmKind.WARD_SILENT: _fault(
        "Another ward is silent", "no word from its monitor", "medium", _ROUNDS
    ),
    AlarmKind.WARD_RESTARTED: _fault(
        "Monitor restarted", "there was a gap in monitoring", "low", _ROUNDS
    ),
    AlarmKind.CLOCK_CHANGED: _fault(
        "The computer's clock has changed", "times shown are off until a restart", "low", _ADMIN
    ),
    AlarmKind.NO_SOUNDING_SCREEN: _fault(
        "No screen can sound",
        "alarms may go unheard",
        "medium",
        "Open Wardwatch on a screen, and tap it once.",
    ),
    AlarmKind.NO_PHONE: _fault(
        "No phone has answered tonight",
        "a carer in a bedroom may not be woken",
        "medium",
        "Answer the night check on a carer's phone, or a test from its Menu.",
    ),
    AlarmKind.STATE_NOT_SAVED: _fault(
        "Learning not saved",
        "a restart would lose baselines, names and timers",
        "low",
        _ADMIN,
        rises_after_s=3600,
    ),
    AlarmKind.STATE_LOST: _state_lost(
        "heart baselines, falls, rooms, names and timers were lost",
        "See every resident in person. A problem that began earlier may not alarm again.",
    ),
    AlarmKind.HEART_STATE_LOST: _state_lost(
        "the usual beat and ST level were lost",
        "Tell the nurse. An ST change that is already there will be taken as normal.",
    ),
    AlarmKind.MOTION_STATE_LOST: _state_lost(
        "posture, and any fall in progress, were lost", "Check that nobody is on the floor."
    ),
    AlarmKind.PLACE_STATE_LOST: _state_lost(
        "rooms, names or zone timers were lost",
        "Check the beds and bathrooms. Names come back as people walk.",
    ),
    AlarmKind.TIMER_STATE_LOST: _state_lost(
        "timers were lost, and have started again", "Check who is due to be turned."
    ),
    AlarmKind.UNKNOWN: _fault("Unknown alarm", "raised by a newer Wardwatch", "medium", _ROUNDS),
}
