"""The demo's ward: a simulated home of five beds, and five minutes of life in it that repeat."""

from collections.abc import Iterator
from dataclasses import replace as changed
from itertools import count

from msgspec.structs import replace

from domain.alarms import WearerSays
from domain.inputs import Stamped
from domain.site import Contact, NightChecks, Person, Resuscitation, Site
from simulator.ecg import HeartScript
from simulator.home import Character, HomeScene, Layout, Life, Shut, layout, visitor

LOOP_S = 300.0
ISCHEMIA_S = (20.0, 200.0)
ARREST_S = (40.0, 110.0)
ROLL_OUT_S = 30.0

_LAYOUT_SEED = 5
_LOW_SCANNER, _FACING_THE_BED = "room-5-low", (17.9, -1.98)
_BLOCK_S = 0.2

_ALICE = Character(
    id="r1",
    name="Alice Moreno",
    bedroom=0,
    speed_m_s=0.4,
    aid="frame",
    strap=True,
    heart=HeartScript(bpm=58),
    temperature_c=36.4,
)
_BEN = Character(
    id="r2",
    name="Ben Okafor",
    bedroom=1,
    speed_m_s=0.55,
    strap=True,
    heart=HeartScript(bpm=96, ischemia=ISCHEMIA_S),
    temperature_c=37.1,
)
_MEI = Character(
    id="r3",
    name="Chen Mei-ling",
    bedroom=3,
    speed_m_s=0.6,
    strap=True,
    heart=HeartScript(bpm=81),
    temperature_c=36.7,
)
_DAVID = Character(
    id="r4",
    name="David Novak",
    bedroom=2,
    speed_m_s=0.7,
    strap=True,
    heart=HeartScript(bpm=74),
    temperature_c=36.6,
)
_EDITH = Character(id="r5", name="Edith Clarke", bedroom=4, speed_m_s=0.4)
_NURSE = Character(id="s1", name="Nurse Farah", role="carer", speed_m_s=1.1, phone=True)


def site() -> Site:
    return scene().site


def scene() -> HomeScene:
    home = _home()
    rooms, lounge, corridor = home.bedrooms, home.lounge.hub, home.corridor.hub
    alice, ben, mei, david, edith = (
        Life(home, who, rooms[who.bedroom or 0].bed) for who in (_ALICE, _BEN, _MEI, _DAVID, _EDITH)
    )
    alice.wait(6).sit(rooms[0].chair).until(250).lie(rooms[0].bed)
    ben.wait(3).sit(home.seats[0]).until(240).lie(rooms[1].bed)

    mei.wait(1)
    while mei.t < 200:
        mei.walk(corridor + 7).wait(3).walk(corridor - 9).wait(3)
    mei.lie(rooms[3].bed)

    david.wait(2).walk(lounge + 2.5, lounge - 1.5).until(ARREST_S[0])
    david.arrest(ARREST_S[1] - ARREST_S[0]).until(200).lie(rooms[2].bed)
    edith.until(ROLL_OUT_S).roll_out().until(230).lie(rooms[4].bed)

    desk = home.office.hub
    nurse = Life(home, _NURSE, desk)
    nurse.wait(1).walk(desk - 1 + 1j).wait(2).walk(desk + 1 + 1j).wait(3).walk(desk - 1 - 1j)
    nurse.wait(2).walk(desk + 1j).wait(4).walk(desk).until(75)
    nurse.walk(david.act_at(ARREST_S[1]).path[0] + 0.8j).kneel(90)
    nurse.walk(rooms[4].room).until(250).walk(desk)

    guest = Life(home, visitor(), lounge + 3 + 1.5j)
    while guest.t < LOOP_S - 30:
        guest.wait(1).walk(lounge + 3.2 - 1.5j).wait(8).walk(lounge + 3 + 1.5j).wait(8)

    lives = [alice, ben, mei, david, edith, nurse, guest]
    staged = HomeScene(home, lives, LOOP_S, shut=[Shut(home.kitchen.id)])
    staged.site = replace(staged.site, people=tuple(map(_with_care_plan, staged.site.people)))
    return staged


def messages(staged: HomeScene, start: float) -> Iterator[Stamped]:
    """For ever. Each round ends with everyone where they began."""
    for round_start in count(start, LOOP_S):
        yield from staged.messages(round_start, block_s=_BLOCK_S)


def wearer_pages(start: float) -> Iterator[Stamped]:
    """David has the wearer's page open, so that his arrest shows him asked and not answering."""
    return (Stamped(start + s, WearerSays(person="r4", says="listening")) for s in count(0, 10))


def _home() -> Layout:
    """Edith, who wears nothing, also has a scanner at ankle height, which faces the side of her
    bed as Set-up advises. The kitchen has none."""
    home = layout(5, _LAYOUT_SEED, bedrooms="both")
    high = (s for s in home.site.scanners if not s.is_low and s.device != "kitchen-high")
    x, y = _FACING_THE_BED
    scanners = (*high, replace(home.site.scanner(_LOW_SCANNER), x=x, y=y))
    plan = replace(home.site, id="east-wing", name="East wing", scanners=scanners)
    return changed(home, site=plan)


def _with_care_plan(person: Person) -> Person:
    if person.role != "resident":
        return person
    decision = Resuscitation(
        status="not_for" if person.id == _ALICE.id else "for",
        date="2026-01-15",
        author="Dr Example",
    )
    return replace(
        person,
        resuscitation=decision,
        known_af=person.id == _MEI.id,
        night_checks=NightChecks(every_minutes=120, from_desk=person.id == _MEI.id),
        notes="On apixaban. Any head injury: call an ambulance." if person.id == _EDITH.id else "",
        contacts=(Contact(name="Sam Example", relation="next of kin", phone="01632 960001"),),
    )
