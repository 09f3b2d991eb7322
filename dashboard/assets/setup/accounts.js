// Who may sign in, and as what.
import { api } from "../api.js";
import { el } from "../dom.js";
import { table } from "../table.js";
import { attempt, button, checkbox, confirmSheet, field, formSheet, input, select } from "./forms.js";
import { intro, nameOf, nextStep, peopleOptions, sitePage } from "./site.js";

const ROLES = {
  carer: ["Carer", "Answers and closes alarms, and reads residents' records."],
  manager: ["Manager", "As a carer, with recordings, exports and the audit log."],
  administrator: ["Administrator", "Everything, set-up included."],
  wall: ["Wall display", "Shows the ward and stays signed in. Closing an alarm asks who you are."],
  relative: ["Resident or relative", "One record, and nothing else."],
};

export const mount = sitePage((root, store) => {
  const list = el("div");
  async function refresh() {
    const row = (account) => {
      const person = store.piece("people", account.person);
      return [
        account.name,
        ROLES[account.role][0],
        person ? `The record of ${nameOf(person)}.` : account.visitor_safe ? "Visitor-safe: who needs help and where, and never why." : ROLES[account.role][1],
        el(".actions", {}, button("Change", () => edit(store, account, refresh), "small"), button("Remove", () => remove(account, refresh), "small")),
      ];
    };
    const accounts = await api("GET", "/accounts");
    list.replaceChildren(table(["User name", "Role", "Can do", ""], accounts.map(row), "No accounts yet. Add one for each carer."));
  }
  root.append(
    intro("Accounts", "Give each carer their own, and the wall display one too.", button("Add an account", () => edit(store, null, refresh), "primary")),
    list,
    nextStep("what is left to do", "/setup"),
  );
  attempt(list, refresh);
});

const address = (account) => `/accounts/${encodeURIComponent(account.name)}`;

function edit(store, account, refresh) {
  const role = select("role", account?.role, Object.entries(ROLES).map(([key, [words]]) => [key, words]));
  const residents = peopleOptions(store.site.people.filter((person) => person.role === "resident"));
  const record = field("Whose record", select("person", account?.person, [["", "Choose"], ...residents]));
  const visitors = el(
    "div",
    {},
    field("Visitors can see it", checkbox("visitor_safe", account?.visitor_safe), "It is sent no diagnosis, vital sign or resuscitation status."),
    field("Room numbers in place of names", checkbox("room_numbers", account?.room_numbers), "This makes it visitor-safe too."),
  );
  const notWall = { visitor_safe: false, room_numbers: false };
  const submit = (typed) => api(account ? "PUT" : "POST", account ? address(account) : "/accounts", { ...typed, ...(typed.role !== "wall" && notWall) }).then(refresh);
  formSheet(
    account ? `Change ${account.name}` : "Add an account",
    { submit },
    !account && field("User name", input("name", "", { required: true, autocapitalize: "none" })),
    field("Role", role),
    record,
    visitors,
    field(
      account ? "New password" : "Password",
      input("password", "", { type: "password", autocomplete: "new-password" }),
      account ? "Leave it empty to keep theirs. A new one signs them out." : "At least 10 characters.",
    ),
  );
  role.onchange = () => ([record.hidden, visitors.hidden] = [role.value !== "relative", role.value !== "wall"]);
  role.onchange();
}

function remove(account, refresh) {
  const submit = () => api("DELETE", address(account)).then(refresh);
  confirmSheet(`Remove ${account.name}?`, "Its screens are signed out, and stop showing alarms.", "Remove", submit);
}
