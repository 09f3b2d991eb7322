"""Let a device in: with a QR code for a phone, or with a token to copy."""

from dash import ctx, html
from dash.development.base_component import Component

from dashboard.pages.devices.wearers import hand_over, wearer_fields
from dashboard.parts.forms import Form, Typed
from dashboard.visit import Visit
from domain.faults import FieldError
from domain.language import t
from fusion_server.services.devices import Enrolment

ENROLLING, TOKEN = Form("device-enrolment"), Form("device-token")


def ask_to_enrol_again(visit: Visit, device: str, wearer: str | None) -> None:
    title = t("A new QR code for {device}", device=device)
    visit.open_sheet(title, _enrolment_form(visit, ENROLLING.carry("known", device), wearer))


def ask_what_to_enrol(visit: Visit, _clicks: int) -> None:
    hint = t("Such as phone-3. Recordings keep it, so use no person's name.")
    name = ENROLLING.field("device", t("Device name"), hint=hint)
    visit.open_sheet(t("Enrol a wearable"), _enrolment_form(visit, name, None))


def _enrolment_form(visit: Visit, device: Component, wearer: str | None) -> Component:
    fields = wearer_fields(visit, ENROLLING, wearer)
    return ENROLLING.layout(t("Show the QR code"), device, *fields)


def enrol(visit: Visit, typed: Typed) -> None:
    device, address = typed.text("known") or typed.text("device", required=True), ctx.origin
    listed = visit.ask(lambda services: services.devices.listed())
    if not typed.text("known") and any(known.device == device for known in listed):
        taken = t(
            "There is already a {device}. Choose another name, or use its own QR code button.",
            device=device,
        )
        raise FieldError(("device", taken))
    hand_over(visit, ENROLLING, typed, device)
    enrolment = visit.ask(lambda s: s.devices.start_enrolment(visit.actor, device, address))
    visit.open_sheet(t("Scan this with {device}", device=device), *_codes(enrolment))


def _codes(enrolment: Enrolment) -> list[Component | None]:
    no_https = t(
        "Phones need HTTPS on the network. Start wardwatch serve with --host 0.0.0.0 --https."
    )
    lasts = t("It works once, within {n} minutes.", n=enrolment.lasts_s // 60)
    shown: list[Component | None] = [
        None if enrolment.phones_can_join else html.P(no_https, className="fault"),
        html.Img(src=enrolment.qr, alt=t("QR code"), className="qr"),
        html.P(lasts, className="hint"),
        html.Code(enrolment.url, className="secret"),
    ]
    if enrolment.authority:
        trusting = [
            html.Summary(t("The phone says that the connection is not private")),
            html.P(t("Scan this first, and install the certificate as a trusted authority.")),
            html.Img(src=enrolment.authority.qr, alt=t("Certificate"), className="qr"),
        ]
        shown.append(html.Details(trusting))
    return shown


def ask_about_a_token(visit: Visit, _clicks: int) -> None:
    field = TOKEN.field
    form = TOKEN.layout(
        t("Make the token"),
        field("device", t("Device name"), hint=t("The name in its messages, such as lounge.")),
        field(
            "also_for",
            t("It also speaks for"),
            hint=t("Other devices on the same node, with commas between."),
        ),
        field(
            "straps",
            t("It is a room node that holds straps"),
            kind="checkbox",
            hint=t("It then speaks for every strap on this page."),
        ),
        field(
            "viewer",
            t("It only reads events"),
            kind="checkbox",
            hint=t("For another program, such as a nurse-call system."),
        ),
    )
    visit.open_sheet(t("Make a token"), form)


def make_token(visit: Visit, typed: Typed) -> None:
    device, viewer = typed.text("device", required=True), typed.flag("viewer")
    listed = typed.text("also_for").replace("，", ",").replace("、", ",").split(",")
    others = [name.strip() for name in listed if name.strip()]
    made = visit.ask(
        lambda services: services.devices.add(
            visit.actor, device, others, viewer=viewer, holds_straps=typed.flag("straps")
        )
    )
    visit.open_sheet(
        t("The token of {device}", device=device),
        html.P(t("Copy it now. It is shown only this once.")),
        html.Code(made.token, className="secret"),
    )
