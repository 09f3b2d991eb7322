"""The headings and the words that lists of residents use, in English and Traditional Chinese.

Each is folded by `name_key`, so case, spaces and punctuation make no difference.
"""

import re
from typing import Literal, TypeVar

from importers.tables.cells import name_key, plain

Status = Literal["for", "not_for", "not_recorded"]
_Meaning = TypeVar("_Meaning")


def folded(text: str) -> str:
    """A tick is all punctuation, and stays itself."""
    return name_key(text) or text.strip().removesuffix("\ufe0f")


def answer_in(text: str) -> str | None:
    """Folded, unless it has a sign that may turn it round, as "☐ Yes" and "DNR ✗" have."""
    text = plain(text)
    if found := re.fullmatch(r"dnr ?\( ?([-+]) ?\)", text, re.I):  # as charts in Taiwan have it
        return "dnr" if found[1] == "+" else "nodnr"
    has_sign = re.search(r"[^\w\s.,。!✓✔☑\ufe0f]", re.sub(r"(?<=\w)[-/](?=\w)", "", text))
    return None if has_sign and name_key(text) else folded(text)


def role_in(text: str) -> Literal["resident", "staff"] | None:
    staff, resident = STAFF.search(text), RESIDENT.search(text)
    return None if bool(staff) == bool(resident) else "staff" if staff else "resident"


def _each(text: str) -> frozenset[str]:
    return frozenset(map(folded, text.split(",")))


def _meanings(lists: dict[_Meaning, str]) -> dict[str, _Meaning]:
    return {word: meaning for meaning, words in lists.items() for word in _each(words)}


_NAME = "name, names, full name, 姓名"
_GIVEN = (
    "first name, first names, given name, given names, forename, "
    "forenames, christian name, 名, 名字"
)
_FAMILY = "last name, surname, family name, 姓, 姓氏"
_PHONE = (
    "phone, phone number, phone no, telephone, telephone number, telephone no, tel, tel no, "
    "mobile, mobile number, mobile no, mobile phone, cell, home phone, 電話, 聯絡電話, 連絡電話, "
    "電話號碼, 手機, 手機號碼, 行動電話"
)
_EMAIL = "email, email address, 電子郵件, 電子信箱, 信箱"
_RELATION = "relation, relationship, relationship to resident, 關係, 與住民關係, 稱謂"
_DNR = (
    "dnr, dnacpr, dnar, dncpr, do not resuscitate, do not attempt resuscitation, "
    "不施行心肺復甦術, 不施行心肺復甦術同意書, 放棄急救, 不急救, 拒絕急救"
)
_RESUSCITATION = "resuscitation, resus, cpr, 急救意願"
_CONTACT = (
    "contact, next of kin, nok, emergency contact, family contact, primary contact, main contact, "
    "relative, 聯絡人, 連絡人, 緊急聯絡人, 緊急連絡人, 主要聯絡人, 家屬, 家屬聯絡人"
)

_LEAVING = (
    "discharged, discharge date, date of discharge, date discharged, date left, leaving date, "
    "moved out, deceased, date of death, 退住日期, 離院日期, 死亡日期, 離職日期"
)
LEAVING = _each(_LEAVING)

HEADINGS = _meanings(
    {
        "number": "id, person, 編號, 病歷號, 病歷號碼, 案號",
        "name": f"{_NAME}, resident, client, patient, service user, staff name, 住民, 長者, 個案",
        "given": _GIVEN,
        "family": _FAMILY,
        "role": "role, type, job title, position, type of stay, 身分, 身份, 身分別, 角色, 職稱",
        "status": f"status, 狀態, 在住狀態, {_LEAVING}",
        "born": (
            "date of birth, born, dob, birth date, birthday, 出生日期, 出生日, 生日, 出生年月日"
        ),
        "room": "room, room no, room number, rm, rm no, bedroom, 房間, 房號, 房間號碼, 寢室",
        "bed": "bed, bed no, bed number, room/bed, 床, 床位, 床號, 房床號",
        "known_af": "known af, af, afib, atrial fibrillation, 心房顫動",
        "pacemaker": "pacemaker, paced, 心律調節器, 心臟節律器, 節律器",
        "at_risk": "at risk, wandering, wandering risk, at risk of wandering, 走失風險",
        "fall_risk": "fall risk, falls risk, at risk of falling, risk of falls, 跌倒風險",
        "resuscitation": f"{_RESUSCITATION}, code status, for cpr, for resuscitation, 是否急救",
        "dnr": (
            f"{_DNR}, not for resuscitation, not for cpr, 是否簽署DNR, 簽署DNR, 已簽DNR, 是否DNR"
        ),
        "resuscitation_date": "簽署日期",
        "resuscitation_by": "decided by, 簽署人",
        "consent": "consent, monitoring consent, consent to monitoring, 同意, 同意監測",
        "contact": _CONTACT,
        "relation": _RELATION,
        "phone": _PHONE,
        "email": _EMAIL,
        "low_bpm": "lowest heart rate, low bpm, min hr, hr low, heart rate low, 心率下限",
        "high_bpm": "highest heart rate, high bpm, max hr, hr high, heart rate high, 心率上限",
        "low_spo2": "lowest spo2, low spo2, 血氧下限",
        "turn_every_h": "turn every, turn every h, turn every hours, 翻身間隔",
        "notes": "notes, note, comments, comment, remarks, key facts, 備註, 注意事項",
    }
)

# A heading may start with whom or what it is about, or stand under that: "Next of kin" and "Name".
SUBJECTS = _meanings(
    {
        "resident": (
            "resident, residents, client, patient, service user, name, 住民, 長者, 個案, 基本"
        ),
        "contact": f"{_CONTACT}, contacts, relatives, family",
        "outsider": (
            "gp, doctor, doctors, physician, surgery, dentist, "
            "pharmacy, social worker, key worker, "
            "named nurse, advocate, attorney, lpa, poa, solicitor, guardian, visitor, visitors, "
            "supplier, suppliers, 醫師, 主治醫師, 社工, 監護人, 代理人, 主責護理師, 訪客"
        ),
        "dnr": _DNR,
        "resuscitation": _RESUSCITATION,
        "consent": "consent, monitoring consent, 同意",
    }
)
_DECISION = _meanings(
    {
        "resuscitation_date": "date, date signed, signed on, decided on, 日期, 簽署日期, 簽署日",
        "resuscitation_by": "by, author, signed by, decided by, doctor, clinician, 簽署人, 醫師",
    }
)
_IN_PLACE = (
    "in place, form in place, form, order, signed, on file, status, decision, y/n, 簽署, 註記"
)
PARTS: dict[str, dict[str, str]] = {
    "resident": _meanings(
        {
            "name": _NAME,
            "given": f"{_GIVEN}, first, given",
            "family": f"{_FAMILY}, last, family",
            "number": "id, no, number, ref, 編號",
            "born": "date of birth, dob, 生日, 出生日期",
            "role": "type",
            "status": "status",
        }
    ),
    "contact": _meanings(
        {
            "contact": f"{_NAME}, {_GIVEN}, {_FAMILY}, first, last",
            "relation": _RELATION,
            "phone": f"{_PHONE}, number, no, contact number, contact no, home",
            "email": _EMAIL,
        }
    ),
    "outsider": {},
    "dnr": _meanings({"dnr": _IN_PLACE}) | _DECISION,
    "resuscitation": _meanings({"resuscitation": "status, decision"}) | _DECISION,
    "consent": _meanings(
        {
            "consent": "given, status, y/n",
            "consent_by": "by, given by, 人",
            "consent_date": "date, date given, 日期",
        }
    ),
}
PERSONAL = ("name", "given", "family", "number", "born", "role", "status")
NAMES = ("name", "given", "family")
DATES = ("born", "resuscitation_date", "consent_date")
FLAGS = ("known_af", "pacemaker", "at_risk", "fall_risk")
LIMITS = ("low_bpm", "high_bpm", "low_spo2", "turn_every_h")

BLANK = ("", "-", "--", "---", "—", "/", "n/a", "#n/a", "null", "nan")
NOT_KNOWN = _each(
    "unknown, not known, tbc, tba, ?, ??, pending, awaiting, 不詳, 未知, 不明, 待確認"
)
DITTO = _each('", ”, 〃, ditto, 同上')
_YES = "yes, y, true, 1, ✓, ✔, ☑, v, 是, 有"
_NO = "no, n, false, 0, none, ✗, 否, 無"
# An x is a tick in one country and a cross in another, so it is in neither.
YES_NO = _meanings({True: _YES, False: _NO})
RISK = YES_NO | _meanings({True: "high, high risk, 高, 高風險", False: "low, low risk, 低, 低風險"})
CONSENT = YES_NO | _meanings(
    {True: "given, agreed, 同意", False: "withdrawn, refused, declined, 不同意, 拒絕"}
)

_STATED: dict[str, Status] = _meanings(
    {
        "for": "for resuscitation, for resus, for cpr, full, full code, 急救, 要急救",
        "not_for": f"not for resuscitation, not for resus, not for cpr, no cpr, {_DNR}, 已簽DNR",
        "not_recorded": "not recorded, no dnr, no dnar, no dnacpr, 未記錄, 未簽DNR",
    }
)
_STATED.update((f"{form}inplace", "not_for") for form in _each(_DNR))
_TO_RESUSCITATE: dict[str, Status] = _meanings(
    {"for": "yes, y, true, for, cpr, 是", "not_for": "no, n, false, not for, 否"}
)
# That no such form has been signed does not say that anyone has decided.
_FORM_SIGNED: dict[str, Status] = _meanings(
    {
        "not_for": f"{_YES}, in place, signed, 已簽, 已簽署",
        "not_recorded": f"{_NO}, not in place, not signed, 未簽, 未簽署",
    }
)
RESUSCITATION, DNR = _STATED | _TO_RESUSCITATE, _STATED | _FORM_SIGNED
DECISIONS = {"dnr": DNR, "resuscitation": RESUSCITATION}
WITHDRAWN = re.compile(
    r"\b(revoked|cancell?ed|withdrawn|rescinded|reversed|lifted|expired|no longer)\b|"
    r"撤銷|撤回|取消|廢止",
    re.I | re.A,
)
ABOUT_RESUSCITATION = re.compile(
    r"\b(dn(a|ac|c)?p?r|cpr|resus\w*|respect form|polst)\b|^respect\b|急救|心肺復甦", re.I | re.A
)

STAFF = re.compile(
    r"\b(staff|carers?|caregivers?|nurses?|manager|assistants?|worker|leader|co-?ordinator|cook|"
    r"chef|cleaner|housekeep\w+|domestic|maintenance|admin\w*|receptionist|\w*therapist|physio|"
    r"matron|deputy|supervisor|aide|employees?|hca|cna|rn|rgn|rmn|lpn)\b|"
    r"員工|工作人員|照服員|照顧服務員|護理師|護理長|護士|護理人員|看護|社工|主任|廚",
    re.I | re.A,
)
RESIDENT = re.compile(
    r"\b(residents?|residential|patient|client|respite|permanent|"
    r"temporary|(long|short)[- ](stay|term)|"
    r"dementia|palliative|end of life|rehab\w*|private|self[- ]fund\w+)\b|^nursing( care)?$|"
    r"住民|長者|個案|喘息|長照|養護|安養|自費|公費",
    re.I | re.A,
)
NOT_HERE = re.compile(
    r"\b(discharged?|deceased|died|deaths?|rip|former|past|previous|leavers?|moved out|archived?|"
    r"dead|passed away|old list|waiting ?list|enquir\w+|inactive)\b|^(left|old|已?歿)$|"
    r"退住|離院|往生|死亡|過世|候補|結案|離職",
    re.I | re.A,
)
VACANT = re.compile(
    r"\W*((room|bed) )?(vacant|vacancy|empty|void|available|unoccupied|reserved|not in use|spare|"
    r"closed|free|tb[ac]|new admission|空床?|空房|空位|保留|無人)( (room|bed))?\W*(\(.*\))?",
    re.I,
)
TOTAL = re.compile(r"(sub|grand)?[- ]?totals?\b|[合總小]計|共\s*\d|總人數", re.I)
NOTE = re.compile(
    r"(last )?(updated|printed|revised|checked|prepared)\b|notes?$|nb\b|"
    r"page \d|as (at|of)\b|confidential|[*※#†]|//|"
    r"備註|註|製表|更新|列印|"
    r".*(:|\w\s*=)",
    re.I,
)
SECTION = re.compile(
    r"(ground|first|second|third|fourth|top|upper|lower|\d+\w*) floor|(floor|level|unit) \w{1,2}$|"
    r"(east|west|north|south|\w) wing$|(up|down)stairs$|(current |new )?residents$|\d+ ?f$|"
    r".{1,4}[樓區棟]$|住民$",
    re.I,
)
MAYBE_SECTION = re.compile(r"\b(wing|unit|floor|house|corridor|suite|lodge|annexe?|ward)$", re.I)
TITLES = _each("mr, mrs, ms, miss, mx, dr, prof, rev, revd, sir, dame, lady, lord, sister, fr")
HIS_TITLE = re.compile(r"\b(mr|sir)\b|(先生|爺爺|阿公|伯伯)$", re.I)
HER_TITLE = re.compile(r"\b(mrs|ms|miss|dame|lady)\b|(女士|小姐|太太|奶奶|阿嬤|婆婆)$", re.I)
COUPLE = re.compile(r"\w\.? ?(&| and |、) ?\w|夫婦|夫妻", re.I)
CHINESE_TITLE = re.compile("(先生|女士|小姐|太太|奶奶|爺爺|阿嬤|阿公|伯伯|婆婆)$")
CHINESE = re.compile(r"[\u3400-\u9fff\U00020000-\U0003134f]+")
