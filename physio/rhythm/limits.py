"""How grave a rate beyond a limit is, in the light of the rhythm and of what the wearer does."""

from physio.findings import Priority
from physio.rhythm.movement import Movement
from physio.settings import Settings

_AF_BPM = (30.0, 200.0)  # between these, AF alone seldom stops the flow
_STILL_AF_BPM = (33.0, 170.0)  # someone who does not stir may be asleep, or unconscious
_FASTEST_EFFORT_BPM = 180.0
EFFORT_LASTS_S = 120.0


def extreme_priority(
    bpm: float, settings: Settings, movement: Movement, *, in_af: bool, walked: bool
) -> Priority:
    """For a rate beyond an extreme limit. High is for the crash team, and medium for the nurse.

    `walked` says that they have walked in the last minutes, which leaves a heart fast.
    """
    if movement.collapsed:
        return "high"
    slow = bpm < settings.low_bpm
    if in_af:
        slowest_bpm, fastest_bpm = _STILL_AF_BPM if movement.still else _AF_BPM
        lowest_bpm = min(slowest_bpm, settings.extreme_low_bpm)
        highest_bpm = max(fastest_bpm, settings.extreme_high_bpm)
        return "medium" if movement.walking or lowest_bpm <= bpm <= highest_bpm else "high"
    effort = (walked or movement.walking) and not slow and bpm < _FASTEST_EFFORT_BPM
    return "medium" if effort else "high"
