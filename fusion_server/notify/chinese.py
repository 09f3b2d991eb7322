"""The Traditional Chinese of what only messages say. The words for alarms are the display's."""

WORDS = {
    "Please call {home} about {who}": "請致電{home}，事關{who}",
    "An alarm was raised for {who} at {at}. Please call the home.": (
        "{who}在 {at} 發生警報，請致電機構。"
    ),
    "{finding}, at {at}": "{finding}，{at}",
    "Their phone's GPS at {at}: {where}, within {metres} m": (
        "{at} 的手機 GPS 位置：{where}，誤差 {metres} 公尺內"
    ),
    "It has stopped, or its signal is lost. It still needs a visit.": (
        "狀況已停止，或訊號中斷，仍須前往查看。"
    ),
    "Nobody has answered.": "還沒有人回應。",
    "Staff who are there need help.": "在場的工作人員需要支援。",
    "For resuscitation": "要急救",
    "NOT for resuscitation": "不施行心肺復甦術（DNR）",
    "Resuscitation status not recorded": "未記錄急救意願",
    "The name is only presumed. Check who this is.": "姓名僅為推定，請確認這是誰。",
    "Someone": "有人",
    "Someone not identified": "身分不明者",
    "Place not known": "位置不明",
    "{name} is going": "{name} 正在前往",
    "{name} is there": "{name} 已到場",
    "Alarm": "警報",
    "Answered": "已回應",
    "Look at a Wardwatch screen. This route is public, so it says no more.": (
        "請查看 Wardwatch 螢幕。此管道是公開的，因此不提供細節。"
    ),
    "Your answer was not taken. Look at the alarm again.": "您的回應未被接受，請重新查看警報。",
    "The ward did not confirm your answer. Try again.": "護理站未確認您的回應，請再試一次。",
    "Closed": "已結案",
    "The alarm of {at} is closed.": "{at} 的警報已結案。",
    "{count} alarms": "{count} 則警報",
    "Night check from {home}": "{home}的夜間測試",
    "Answer this, to show that alarms will wake this phone tonight. Nobody needs help.": (
        "請回應，以確認今晚這支手機會響。沒有人需要協助。"
    ),
    "Test from {home}": "{home}的測試",
    "This is a test of Wardwatch's messages. Nobody needs help.": (
        "這是 Wardwatch 的訊息測試。沒有人需要協助。"
    ),
    "I'm going": "我過去",
    "It rang": "有響",
    "Open": "開啟",
    # These stand beside a name or a place, in words that the broker also carries.
    " (presumed)": "（推定）",
    " (assumed)": "（推測）",
    " devices together": " 個裝置同時",
    "(now: ": "(目前：",
    "near ": "靠近 ",
}
