// Uploads, downloads, and the jobs that they start.
import { choices } from "./choices.js";
import { byId, element, setProps } from "./dom.js";
import { hush, say } from "./messages.js";
import { drawDialog } from "./panels.js";
import { inTurn, Refusal, request, sendNow, session, studyPath } from "./session.js";

const OPEN = { task: { kind: "open" }, using: ["smallest_road"] };
const READ_OPTIONS = ["smallest_road", "crs"];

let wanted = OPEN;
let lastRead = null; // the task of the last upload, to try it again with other options

export const canReadAgain = () => lastRead !== null;

export function listenForFiles() {
  const input = byId("files");
  input.addEventListener("change", () => {
    upload([...input.files], wanted);
    input.value = "";
    wanted = OPEN;
  });
  input.addEventListener("cancel", () => { wanted = OPEN; });
  document.addEventListener("dragover", (event) => event.preventDefault());
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    upload([...event.dataTransfer.files], OPEN);
  });
}

export function chooseFiles(command) {
  wanted = command;
  byId("files").click();
}

function upload(files, command) {
  if (!files.length) return;
  inTurn(async () => {
    if (files.reduce((bytes, file) => bytes + file.size, 0) > session.uploadBytes) {
      throw new Refusal(`${files[0].name} is over the limit of ${session.uploadBytes / 1e6} MB. Zip it, or cut it down.`);
    }
    const body = new FormData();
    for (const file of files) body.append("files", file);
    say(`Sending ${files.length > 1 ? `${files.length} files` : files[0].name}…`, { level: "info" });
    const { upload: id } = await request("uploads", { method: "POST", body });
    hush();
    await begin({ ...taskOf(command), upload: id });
  });
}

export const startJob = (command) => inTurn(() => begin(taskOf(command)));

function taskOf({ task, using = [] }) {
  const filled = { ...task };
  for (const name of using) {
    if (READ_OPTIONS.includes(name)) filled.options = { ...filled.options, [name]: choices.local[name] };
    else filled[name] = choices.local[name];
  }
  return filled;
}

async function begin(task) {
  lastRead = task.upload && (["open", "add"].includes(task.kind) || task.what === "estimate") ? task : null;
  await sendNow({ do: "start", task });
  for (const dialog of ["open", "reading"]) setProps(`${dialog}-panel`, { opened: false });
}

// With `upload` it is the open study's own files; without, the upload that was just refused.
export function readAgain({ upload: id, refusal, asked }) {
  if (id) lastRead = { kind: "open", upload: id, again: true };
  inTurn(() => drawDialog("reading", { options: id ? null : (lastRead.options ?? {}), refusal, asked }), false);
}

export function retryReading() {
  const entries = Object.entries(choices.local).filter(([name]) => name.startsWith("read_"));
  const options = Object.fromEntries(entries.map(([name, value]) => [name.slice("read_".length), value]));
  inTurn(() => begin({ ...lastRead, options }));
}

export function download({ kind, analysis }) {
  inTurn(async () => {
    const slow = setTimeout(() => say("Writing the file…", { level: "info" }), 700);
    const query = new URLSearchParams(analysis ? { analysis } : { criterion: choices.local.criterion ?? "" });
    const reply = await request(`${studyPath()}/files/${kind}?${query}`).finally(() => {
      clearTimeout(slow);
      hush();
    });
    if (session.state.outOfDate && !analysis && kind !== "sensorplan") {
      say("This is the layout on the map, from before your last changes. Click Run for one that follows them.", { level: "info" });
    }
    const header = reply.headers.get("Content-Disposition");
    const name = decodeURIComponent((header.match(/filename\*=UTF-8''([^;]+)/) ?? header.match(/filename="?([^";]+)/))[1]);
    const href = URL.createObjectURL(await reply.blob());
    element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  });
}
