// Talks to the server. Requests that change the study go one at a time, so a price that was typed
// is always saved before the Run that follows it.
import { emit, pause, setProps } from "./dom.js";
import { hush, isSaying, say } from "./messages.js";

const BUSY_POLL_MS = 250;
const IDLE_POLL_MS = 2500;
const ASK_AGAIN_MS = 10000;
const UNREACHABLE = "The server cannot be reached. The page shows the study as it was last saved, and will carry on when the server is back.";
const notKept = () => `${unkept === 1 ? "Your last edit was" : `Your last ${unkept} edits were`} not kept.`;

export const session = { state: null, uploadBytes: Infinity };
export class Refusal extends Error {}

let queue = Promise.resolve();
let waiting = 0;
let refusals = 0;
let unkept = 0; // edits that could not be sent, since the server was last reached
let ticket = { job: null, at: 0 };
let wake = () => {};

export async function request(path, options = {}) {
  let reply;
  try {
    reply = await fetch(`api/${path}`, options);
  } catch {
    throw new Refusal(UNREACHABLE);
  }
  if (reply.status === 401) location.reload();
  if (reply.ok && reply.headers.has("Content-Disposition")) return reply;
  const answer = await reply.json().catch(() => ({ error: reply.status === 413 ? "That is too large for the server." : UNREACHABLE }));
  if (answer.error) throw Object.assign(new Refusal(answer.error), { gone: answer.gone });
  return answer;
}

export const post = (path, body) =>
  request(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

export const studyPath = () => `studies/${session.state.study}`;
export const idle = () => waiting === 0 && session.state !== null && !session.state.job;
export const editsOnTheirWay = () => waiting > 0;
export const refusalCount = () => refusals;

// A step that `countsOn` those before it, such as a Run, is dropped if one of them is refused.
export function inTurn(step, countsOn = true) {
  const before = refusals;
  waiting += 1;
  queue = queue
    .then(() => (refusals === before || !countsOn ? step() : undefined))
    .catch((error) => {
      if (!(error instanceof Refusal)) console.error(error);
      refusals += 1;
      say(error.message === UNREACHABLE && unkept ? `${notKept()} ${UNREACHABLE}` : error.message);
    })
    .finally(() => {
      waiting -= 1;
      if (waiting === 0) emit("settled");
    });
  return queue;
}

export const send = (action) => inTurn(() => sendNow(action), action.do === "start");

export async function sendNow(action) {
  const state = await post(studyPath(), action).catch((error) => {
    if (error.message === UNREACHABLE && !["start", "stop", "dismiss"].includes(action.do)) unkept += 1;
    throw error;
  });
  accept(state);
  if (state.understood?.text) say(state.understood.text, { level: "info" });
  if (state.job) wake();
  return state;
}

export async function openSession(study) {
  const first = session.state === null;
  await inTurn(() => switchTo(study));
  if (first) poll();
}

async function switchTo(study) {
  const state = await post("session", { study });
  session.uploadBytes = state.uploadBytes;
  history.replaceState(null, "", `?study=${state.study}`);
  if (session.state) emit("switching");
  accept(state);
  if (state.refusal) say(state.refusal);
}

function accept(state) {
  const before = session.state?.study === state.study ? session.state : null;
  if (before && state.revision < before.revision) return;
  session.state = state;
  document.title = `${state.name} · sensorplan`;
  if (state.job?.waiting && (ticket.job !== state.job.id || Date.now() - ticket.at > ASK_AGAIN_MS)) {
    ticket = { job: state.job.id, at: Date.now() };
    setProps("job-ticket", { data: ticket });
  }
  emit("state", { state, before });
}

async function poll() {
  for (;;) {
    const rest = pause(session.state?.job ? BUSY_POLL_MS : IDLE_POLL_MS);
    await Promise.race([rest, new Promise((resolve) => { wake = () => pause(BUSY_POLL_MS).then(resolve); })]);
    if (waiting === 0 && (!document.hidden || session.state?.job)) await refresh();
  }
}

async function refresh() {
  try {
    if (session.state === null) return await switchTo(new URLSearchParams(location.search).get("study"));
    const { study, job } = session.state;
    const state = await request(`studies/${study}${job ? `?job=${job.id}` : ""}`);
    if (unkept) say(`The server is back. ${notKept()} Make ${unkept === 1 ? "it" : "them"} again.`);
    else if (isSaying(UNREACHABLE)) hush();
    unkept = 0;
    if (study !== session.state.study || waiting > 0) return;
    if (state.opened) await inTurn(() => switchTo(state.opened));
    else accept(state);
  } catch (error) {
    if (error.gone) await inTurn(() => switchTo(session.state.study));
    else if (!isSaying(error.message)) say(unkept ? `${notKept()} ${error.message}` : error.message);
    await pause(1000);
  }
}
