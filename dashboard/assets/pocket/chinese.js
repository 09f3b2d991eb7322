// The Traditional Chinese of the pages on a carer's phone.
import { addWords } from "../language.js";

addWords({
  "Alarms ring on this phone.": "警報會在這支手機響起。",
  "Alarms do not ring on this phone while it is locked.": "這支手機鎖定時不會收到警報。",
  "Alarms ring here for {name}, and answers go under that name.":
    "這支手機正為 {name} 接收警報，回應會記在其名下。",
  "Ring on this phone": "在這支手機響鈴",
  "Take this phone over": "接手這支手機",
  "Stop: my shift is over": "停止：我已下班",
  "Send a test": "傳送測試",
  "Sent. Lock the phone, and answer it when it rings.": "已傳送。請鎖定手機，響起時回應。",
  "This needs the internet. The phone's silent mode and Do Not Disturb can mute it.":
    "需要網際網路。手機的靜音與勿擾模式可能使它不出聲。",
  "Notifications are blocked. Allow them in this site's settings.":
    "通知已被封鎖，請在此網站的設定中允許。",
  "This browser could not reach its push service.": "此瀏覽器連不上它的推播服務。",
  "This needs an https address whose certificate the phone trusts.":
    "需要 https 網址，且手機必須信任其憑證。",
  "On an iPhone, tap Share, then Add to Home Screen, and open Wardwatch from there.":
    "在 iPhone 上，請按「分享」、「加入主畫面」，再從主畫面開啟 Wardwatch。",
  "A simulated or replayed ward sends no messages.": "模擬或重播的病房不會傳送訊息。",
  "The carers' phones": "照服員的手機",
  "No phone is set up.": "尚未設定任何手機。",
  "Answered at {time}": "已於 {time} 回應",
  "Has not answered tonight": "今晚尚未回應",
  "Has never answered": "從未回應",
  "Did this phone ring?": "這支手機響了嗎？",
  "Nobody needs help.": "沒有人需要協助。",
  "It rang": "有響",
  "Thank you. The ward knows that this phone rings.": "謝謝，護理站已知道這支手機會響。",
  "This alarm is closed.": "此警報已結案。",
  "Open Wardwatch": "開啟 Wardwatch",
  Someone: "有人",
  "{name} is going": "{name} 正在前往",
  "{name} is there": "{name} 已到場",
  "Place not known": "位置不明",
  "Staff who are there need help.": "在場的工作人員需要支援。",
  "For resuscitation": "要急救",
  "Resuscitation status not recorded": "未記錄急救意願",
  "The name is only presumed. Check who this is.": "姓名只是推定，請確認這是誰。",
  "Their phone's GPS at {time}, within {metres} m": "{time} 的手機 GPS 位置，誤差 {metres} 公尺內",
  "This may be out of date: the ward cannot be reached.": "連不上護理站，內容可能已過時。",
  "This link no longer works. Open Wardwatch to see the alarms.":
    "此連結已失效，請開啟 Wardwatch 查看警報。",
  "This alarm has called again since this message. Look at it again.":
    "此警報在這則訊息之後又再響起，請重新查看。",
});
