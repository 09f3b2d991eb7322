"""The headings and the words that lists of residents use, in English and Traditional Chinese."""

from typing import Literal

Status = Literal["for", "not_for", "not_recorded"]


def _each(text: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in text.split(","))


COLUMNS = {
    key: _each(headings)
    for key, headings in {
        "id": "Id, resident id, resident no, resident number, person, 編號, 住民編號, 病歷號",
        "name": "Name, full name, resident name, resident, 姓名, 住民姓名, 住民",
        "given": "First name, given name, forename, forenames, 名, 名字",
        "family": "Last name, surname, family name, 姓, 姓氏",
        "role": "Role, type, 身分, 身份, 角色",
        "born": "Date of birth, born, dob, birth date, birthday, 出生日期, 生日, 出生年月日",
        "room": "Room, room no, room number, bedroom, 房間, 房號, 寢室",
        "bed": "Bed, bed no, bed number, 床, 床位, 床號",
        "known_af": "Known AF, af, afib, atrial fibrillation, 心房顫動",
        "pacemaker": "Pacemaker, paced, 心律調節器, 節律器",
        "at_risk": "At risk, wandering, wandering risk, at risk of wandering, 走失風險",
        "fall_risk": "Fall risk, falls risk, at risk of falling, risk of falls, 跌倒風險",
        "resuscitation": "Resuscitation, resuscitation status, resus, cpr, code status, 急救意願",
        "dnr": "DNR, dnacpr, dnar, dnr status, dnacpr status, do not resuscitate, 不施行心肺復甦術",
        "resuscitation_date": "Resuscitation date, dnr date, dnacpr date, DNR日期, 簽署日期",
        "resuscitation_by": "Resuscitation author, decided by, dnr by, dnr signed by, 簽署人",
        "consent": "Consent, consent given, monitoring consent, 同意, 同意監測",
        "consent_by": "Consent by, consent given by, 同意人",
        "consent_date": "Consent date, 同意日期",
        "contact": "Contact, contact name, next of kin, nok, emergency contact, 聯絡人, 緊急聯絡人",
        "relation": "Relation, relationship, 關係",
        "phone": "Phone, contact phone, phone number, telephone, tel, mobile, 電話, 聯絡電話, 手機",
        "email": "Email, contact email, email address, 電子郵件",
        "low_bpm": "Lowest heart rate, low bpm, min hr, hr low, 心率下限",
        "high_bpm": "Highest heart rate, high bpm, max hr, hr high, 心率上限",
        "low_spo2": "Lowest SpO2, low spo2, 血氧下限",
        "turn_every_h": "Turn every, turn every h, 翻身間隔",
        "notes": "Notes, note, comments, comment, remarks, 備註",
    }.items()
}
DATES = {"born", "resuscitation_date", "consent_date"}
FLAGS = ("known_af", "pacemaker", "at_risk", "fall_risk")
LIMITS = ("low_bpm", "high_bpm", "low_spo2", "turn_every_h")

BLANK = ("", "-", "--", "—", "n/a", "#n/a", "null", "nan")
_YES = _each("yes, y, true, 1, ✓, ✔, v, 是, 有")
_NO = _each("no, n, false, 0, none, ✗, 否, 無")
# An x is a tick in one country and a cross in another, so it is in neither.
YES_NO = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
CONSENT = (
    YES_NO
    | dict.fromkeys(_each("given, agreed, 同意"), True)
    | dict.fromkeys(_each("withdrawn, refused, declined, 不同意"), False)
)
ROLES = dict.fromkeys(_each("resident, patient, 住民, 長者"), "resident") | dict.fromkeys(
    _each("staff, carer, nurse, manager, care assistant, 員工, 工作人員, 照服員, 護理師"), "staff"
)


def _meaning(status: Status, texts: tuple[str, ...]) -> dict[str, Status]:
    return dict.fromkeys(texts, status)


_STATED = (
    _meaning("for", _each("for resuscitation, for, for cpr, cpr, full, full code, 急救, 要急救"))
    | _meaning("not_for", _each("not for resuscitation, not for, not for cpr, no cpr, 不急救"))
    | _meaning("not_for", _each("dnr, dnar, dnacpr, do not resuscitate, 已簽DNR"))
    | _meaning("not_recorded", _each("not recorded, unknown, 未記錄"))
)
RESUSCITATION = (
    _STATED | _meaning("for", ("yes", "y", "是")) | _meaning("not_for", ("no", "n", "否"))
)
# That no such form has been signed does not say that anyone has decided.
_NO_DNR = (*_NO, "未簽", "未簽署")
DNR = _meaning("not_for", (*_YES, "已簽", "已簽署")) | _meaning("not_recorded", _NO_DNR) | _STATED
