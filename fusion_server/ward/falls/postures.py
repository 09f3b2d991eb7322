"""How each wearer's trunk lies, as far as their wearable can say."""

from collections.abc import Mapping

from fusion_server.ward.wearers import Wearer

Postures = Mapping[str, str | None]  # by person. None is a posture that is not known just now


def postures_of(wearers: Mapping[str, Wearer], now: float) -> Postures:
    """Those whose strap may be off are left out, since it lies flat on any shelf."""
    return {
        person: wearer.body.watch.posture if wearer.body.is_live(now) else None
        for person, wearer in wearers.items()
        if not wearer.heart.may_be_unworn(wearer.body.device)
    }
