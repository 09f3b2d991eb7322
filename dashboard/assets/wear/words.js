// What the wearer reads, in English and Traditional Chinese. A state is a headline and advice.

const WORDS = {
  sending: [
    ["Sending", "Keep this page open and the screen on."],
    ["傳送中", "請保持此頁面開啟，螢幕不要關閉。"],
  ],
  starting: [["Starting…", ""], ["啟動中…", ""]],
  tap: [
    ["Not sending yet", "Tap Start, and allow motion."],
    ["尚未傳送", "請按「開始」，並允許取用動作資料。"],
  ],
  hidden: [
    ["Stopped", "The screen is off, or another app is in front."],
    ["已停止", "螢幕已關閉，或正在使用其他 App。"],
  ],
  denied: [
    ["Stopped", "Motion is not allowed. Allow it in this site's settings, or close the browser and open this page again."],
    ["已停止", "未允許取用動作資料。請在網站設定中允許，或關閉瀏覽器後重新開啟此頁。"],
  ],
  still: [
    ["Stopped", "This browser gives no motion. Open the page on a phone, and allow motion sensors for this site."],
    ["已停止", "此瀏覽器沒有提供動作資料。請用手機開啟，並允許此網站使用動作感應器。"],
  ],
  insecure: [
    ["Not sending", "Browsers give motion only over HTTPS. Ask for an https address, or use Sensor Logger, below."],
    ["未傳送", "瀏覽器只在 HTTPS 下提供動作資料。請改用 https 網址，或使用下方的 Sensor Logger。"],
  ],
  offline: [
    ["Not reaching the ward", "Nobody can see your movement now. Check the Wi-Fi. This page keeps trying."],
    ["連不上護理站", "目前沒有人看得到您的動作。請檢查 Wi-Fi，此頁面會持續重試。"],
  ],
  stranger: [
    ["Not set up", "Scan the QR code that the staff show you."],
    ["尚未設定", "請掃描工作人員提供的 QR 碼。"],
  ],
  used: [
    ["Not set up", "That QR code has been used, or is too old. Ask for a new one."],
    ["尚未設定", "這個 QR 碼已使用或已過期，請索取新的。"],
  ],
  refused: [
    ["Stopped", "The ward no longer knows this phone. Ask for a new QR code."],
    ["已停止", "護理站已不認得這支手機，請索取新的 QR 碼。"],
  ],
  start: ["Start", "開始"],
  help: ["Help", "求助"],
  allRight: ["I'm all right", "我沒事"],
  asking: ["Are you all right?", "您還好嗎？"],
  answerWithin: ["Please answer within {0} s.", "請在 {0} 秒內回答。"],
  calling: ["Calling…", "呼叫中…"],
  called: ["Staff have been called.", "已通知工作人員。"],
  coming: ["Someone is coming.", "有人正在過來。"],
  unsent: ["Your call has not got through. Shout, or use the call bell.", "呼叫尚未送出。請大聲呼救或按呼叫鈴。"],
  cutOff: ["This phone cannot reach the staff. Shout, or use the call bell.", "這支手機聯絡不到工作人員。請大聲呼救或按呼叫鈴。"],
  allowSound: ["Tap here, so that this phone can buzz and sound", "請點這裡，手機才能震動和發出聲音"],
  allowGps: ["Let staff find me in an emergency", "緊急時讓工作人員找到我"],
  gpsDenied: ["Location is blocked, so staff cannot find you away from the home. Allow it in this site's settings.", "定位已被封鎖，您離開機構時工作人員將找不到您。請在網站設定中允許。"],
  gpsSending: ["Staff are being told where this phone is.", "正在把這支手機的位置告訴工作人員。"],
  gap: ["Nothing was sent from {0} to {1}, while this page was not on the screen.", "{0} 到 {1} 之間此頁面不在螢幕上，沒有傳送任何資料。"],
  stillAs: ["That QR code has been used, or is too old. This phone is still {0}.", "這個 QR 碼已使用或已過期。這支手機仍是 {0}。"],
  maySleep: ["The screen may lock by itself, and sending then stops.", "螢幕可能自動鎖定，屆時會停止傳送。"],
  pocket: ["With the screen off: use Sensor Logger", "想關閉螢幕：使用 Sensor Logger"],
  pocketSteps: [
    "In that app, switch on Accelerometer, Gravity and Gyroscope, and HTTP Push with this URL. Start recording, and close this page.",
    "在該 App 開啟 Accelerometer、Gravity、Gyroscope，並以此網址開啟 HTTP Push。開始記錄後關閉此頁。",
  ],
  other: ["中文", "English"],
};

const KEY = "wardwatch-wear-language";
let chinese = /^zh/i.test(navigator.language);
try {
  chinese = (localStorage.getItem(KEY) ?? (chinese ? "zh" : "en")) === "zh";
} catch {
  // Storage is blocked, so the phone's language stands.
}

export const language = () => (chinese ? "zh-Hant" : "en");

export function switchLanguage() {
  chinese = !chinese;
  localStorage.setItem(KEY, chinese ? "zh" : "en");
}

export function say(key, ...values) {
  const words = WORDS[key][Number(chinese)];
  return Array.isArray(words) ? words : words.replace(/\{(\d)\}/g, (_, index) => values[index]);
}
