"""One person's profile, as a form. It leaves alone whatever it does not show."""

import json
from typing import Any, get_args

from dash import dcc, html
from dash.development.base_component import Component

from dashboard.parts.forms import Form, Typed, group
from dashboard.parts.layout import button
from dashboard.visit import Visit
from domain.faults import FieldError
from domain.language import t, translatable
from domain.setting_words import zone_words
from domain.site import Consent, Contact, Person, Resuscitation, Watched, new_person_id
from domain.site_edits import Clash, Edit, plain
from domain.site_words import CONSENTS, FLAGS, LIMITS, RESUSCITATION, ROLES
from fusion_server.services.people_roster import RateRange

FORM = Form("profile")
USE_RATES, OFFERED_RATES = "profile-use-rates", "profile-offered-rates"
_PLACES = {
    "room": translatable("Room"),
    "bed": translatable("Bed"),
    "seat": translatable("Usual seat"),
}
_IF_REFUSED = {
    "heart": translatable("Refused: no heart alarms."),
    "motion": translatable("Refused: no fall alarms from the wearable, and no name on the map."),
    "location": translatable("Refused: shown as an unnamed person."),
    "room": translatable("Refused: nobody is tracked in that room."),
    "gps": translatable("Off until given. Used only while no scanner sees them."),
}
_WATCHED = {
    "heart": translatable("Their heart"),
    "motion": translatable("Movement and falls"),
    "place": translatable("Their room"),
}
_CONTACT = {
    "name": translatable("Contact's name"),
    "relation": translatable("Relation"),
    "phone": translatable("Phone number"),
    "email": translatable("Email"),
}


def editor(visit: Visit, existing: Person | None) -> Component:
    person, field = existing or Person(id=new_person_id()), FORM.field
    roles = {role: t(words) for role, words in ROLES.items()}
    return FORM.layout(
        t("Save"),
        FORM.carry("id", person.id),
        FORM.carry("was", json.dumps(plain(existing))),
        _fields(
            field("name", t("Full name"), person.name),
            field("role", t("Role"), person.role, options=roles),
            field("born", t("Date of birth"), person.born, kind="date"),
            field("number", t("The home's number"), person.number),
            *(_place(visit, person, kind) for kind in _PLACES),
        ),
        _fields(*(field(f, t(x), getattr(person, f), kind="checkbox") for f, x in FLAGS.items())),
        _resuscitation(person.resuscitation),
        group(t("Consent"), *(_consent(person, to) for to in CONSENTS)),
        _watched(person),
        group(
            t("Alarm limits"),
            *(_limit(person, name) for name in LIMITS),
            _aside(t("An empty limit is the usual one.")),
            _usual_rates(visit, person) if existing else None,
        ),
        group(
            t("Contacts"),
            *(_contact(n, c) for n, c in enumerate([*person.contacts, Contact(name="")])),
            _aside(t("To remove one, empty its row. After saving, there is room for one more.")),
        ),
        field("notes", t("Key facts, shown to staff with an alarm"), person.notes, kind="textarea"),
        html.P(t("Id: {id}", id=person.id), className="hint") if existing else None,
    )


def _fields(*fields: Component) -> Component:
    return html.Div(list(fields), className="fields")


def _aside(words: str) -> Component:
    return html.Small(words, className="hint aside")


def _place(visit: Visit, person: Person, kind: str) -> Component:
    zones = {z.id: zone_words(visit.site, z.id) or "" for z in visit.site.zones if z.kind == kind}
    options = {"": t("None"), **zones}
    return FORM.field(kind, t(_PLACES[kind]), getattr(person, kind), options=options)


def _resuscitation(decision: Resuscitation) -> Component:
    field, statuses = FORM.field, {status: t(words) for status, words in RESUSCITATION.items()}
    lacks = t("To be confirmed: check the signed form, and say who decided and when.")
    return group(
        t("Resuscitation"),
        field("resuscitation.status", t("Decision"), decision.status, options=statuses),
        field("resuscitation.author", t("Decided by"), decision.author),
        field("resuscitation.date", t("Decided on"), decision.date, kind="date"),
        html.P(lacks, className="aside doubt") if decision.to_be_confirmed else None,
        field("confirmed", t("I have checked that it still holds"), kind="checkbox")
        if decision.in_doubt
        else None,
        _aside(t("The alarm sounds whatever this says.")),
    )


def _consent(person: Person, to: str) -> Component:
    recorded = (consent for consent in person.consents if consent.to == to)
    consent: Consent | None = min(recorded, key=lambda each: each.given, default=None)
    options = {"": t("Not recorded"), "yes": t("Given"), "no": t("Refused or withdrawn")}
    given = consent and ("yes" if consent.given else "no")
    return _fields(
        FORM.field(f"consents.{to}.given", t(CONSENTS[to]), given, options=options),
        FORM.field(f"consents.{to}.by", t("By whom"), consent and consent.by),
        FORM.field(f"consents.{to}.date", t("On what date"), consent and consent.date, kind="date"),
        _aside(t(_IF_REFUSED[to])),
    )


def _watched(person: Person) -> Component:
    return group(
        t("Must be watched"),
        *(
            FORM.field(f"watched.{what}", t(words), what in (person.watched or ()), kind="checkbox")
            for what, words in _WATCHED.items()
        ),
        _aside(
            t(
                "It is an alarm when one of these is not. With none ticked, that goes for all "
                "that their wearables have sent."
            )
        ),
    )


def _limit(person: Person, name: str) -> Component:
    value = getattr(person.limits, name)
    text = None if value is None else str(value).removesuffix(".0")
    return FORM.field(f"limits.{name}", t(LIMITS[name]), text, kind="number")


def _usual_rates(visit: Visit, person: Person) -> Component:
    def words(rates: RateRange | None) -> str:
        if rates is None:
            return t("not yet known")
        return t("{median_bpm} ({low_bpm} to {high_bpm}, in {hours} h)", **plain(rates))

    usual = visit.ask(lambda services: services.records.usual_rates(person.id))
    day, night = words(usual.day), words(usual.night)
    parts: list[Any] = [
        t("Usual heart rate: {day} by day, {night} at night.", day=day, night=night)
    ]
    if usual.limits is None:
        parts += [" ", t("Limits are offered after four hours of each.")]
    else:
        offer = t("Use {low_bpm} to {high_bpm} as limits", **plain(usual.limits))
        parts += [" ", button(offer, USE_RATES, "small")]
        parts.append(dcc.Store(id=OFFERED_RATES, data=plain(usual.limits)))
    return html.P(parts, className="aside usual-rates")


def _contact(number: int, contact: Contact) -> Component:
    return _fields(
        *(
            FORM.field(f"contacts.{number}.{name}", t(words), getattr(contact, name))
            for name, words in _CONTACT.items()
        )
    )


def save(visit: Visit, typed: Typed) -> None:
    """After a clash with a colleague's edit, saving again overrules theirs."""
    person, was = typed.text("id", required=True), json.loads(typed.text("was", required=True))
    contacts = _typed_contacts(typed)
    now = _typed_profile(visit, typed, was or plain(Person(id=person)))
    edit = Edit(part="people", id=person, was=was, now=now | {"contacts": [*contacts.values()]})
    try:
        visit.ask(lambda services: services.site.edit(visit.actor, [edit]))
    except Clash as clash:
        site = visit.ask(lambda services: services.site.read())
        if was and site.lists(person):
            _concede(was, plain(site.person(person)), list(clash.fields))
            visit.set(FORM.field_id("was"), value=json.dumps(was))
        raise
    except FieldError as error:
        rows = {f"contacts.{n}": f"contacts.{row}" for n, row in enumerate(contacts)}
        named = ((*path.rpartition("."), fault) for path, fault in error.fields.items())
        raise FieldError(
            *((rows.get(at, at) + dot + x, fault) for at, dot, x, fault in named)
        ) from None


def _concede(was: dict[str, Any], present: dict[str, Any], paths: list[str]) -> None:
    for path in paths:
        part, _, inner = path.partition(".")
        was[part] = was[part] | {inner: present[part][inner]} if inner else present[part]


def _day(typed: Typed, name: str) -> str | None:
    day = typed.date(name)
    return day.isoformat() if day else None


def _typed_profile(visit: Visit, typed: Typed, was: dict[str, Any]) -> dict[str, Any]:
    watched = [what for what in get_args(Watched) if typed.flag(f"watched.{what}")]
    return {
        "name": typed.text("name", required=True),
        "role": typed.choice("role", ROLES),
        "born": _day(typed, "born"),
        "number": typed.text("number"),
        **{kind: typed.text(kind) or None for kind in _PLACES},
        **{flag: typed.flag(flag) for flag in FLAGS},
        "resuscitation": _typed_decision(visit, typed, was["resuscitation"]),
        "consents": _typed_consents(typed, was["consents"]),
        "watched": was["watched"] if set(watched) == set(was["watched"] or ()) else watched or None,
        "limits": {name: typed.number(f"limits.{name}") for name in LIMITS},
        "notes": typed.text("notes"),
    }


def _typed_decision(visit: Visit, typed: Typed, was: dict[str, Any]) -> dict[str, Any]:
    status = typed.choice("resuscitation.status", RESUSCITATION)
    if status == "not_recorded":
        return {"status": status, "date": None, "author": None}
    day, author = _day(typed, "resuscitation.date"), typed.text("resuscitation.author") or None
    today = visit.local(visit.now).date().isoformat()
    if was["status"] not in (status, "not_recorded") and day == was["date"] != today:
        raise FieldError(("resuscitation.date", t("Say when the new decision was made.")))
    confirmed = {"in_doubt": False} if typed.flag("confirmed") else {}
    return {"status": status, "date": day, "author": author, **confirmed}


def _typed_consents(typed: Typed, was: list[dict[str, Any]]) -> list[dict[str, Any]]:
    consents = [
        {
            "to": to,
            "given": given == "yes",
            "by": typed.text(f"consents.{to}.by"),
            "date": _day(typed, f"consents.{to}.date"),
        }
        for to in CONSENTS
        if (given := typed.choice(f"consents.{to}.given", ("", "yes", "no")))
    ]
    unchanged = len(consents) == len(was) and all(consent in was for consent in consents)
    return was if unchanged else consents


def _typed_contacts(typed: Typed) -> dict[int, dict[str, str]]:
    """By their row in the form."""
    count = sum(name.startswith("contacts.") for name in typed.names) // len(_CONTACT)
    rows = {n: {x: typed.text(f"contacts.{n}.{x}") for x in _CONTACT} for n in range(count)}
    return {number: contact for number, contact in rows.items() if any(contact.values())}
