// What buttons do. Any element with data-do is one; what is not listed here goes to the server.
import { choices, choose, chooseLocally } from "./choices.js";
import { byId, on, pause, setProps } from "./dom.js";
import { hearChoosers } from "./fields.js";
import { chooseFiles, download, listenForFiles, readAgain, retryReading, startJob } from "./files.js";
import { isTileAddress, keepTileAddress } from "./layers.js";
import { highlight, showTiles, viewBox } from "./map.js";
import { markSites, selectSite } from "./marking.js";
import { hush, say } from "./messages.js";
import { drawDialog, showTab } from "./panels.js";
import { scene, siteOf } from "./scene.js";
import { inTurn, openSession, refusalCount, request, send, sendNow, session } from "./session.js";
import { selectedRows } from "./table.js";

const RUN = { do: "start", task: { kind: "run" } };

const COMMANDS = {
  tool: ({ name }) => choose({ tool: name, boxing: false }),
  box: () => choose({ boxing: !choices.boxing, tool: choices.tool === "fixed" ? "fixed" : "forbidden" }),
  choose: ({ name, value }) => chooseLocally(name, value),
  select({ route }) {
    choose({ selection: route ? { route } : null });
    if (!route) highlight({});
  },
  show: (command) => highlight(command, true),
  show_tab: ({ name }) => showTab(name),
  show_site: ({ site }) => showLink(site),
  show_gateway({ node }) {
    const at = 2 * scene.network.nodeIndex.get(node);
    highlight({ points: scene.network.nodePoints.slice(at, at + 2) }, true);
    choose({ selection: { gateway: node } });
  },
  place_gateway: ({ node = null }) => choose({ tool: "gateway", movingGateway: node, boxing: false }),
  async show_notes() {
    showTab("summary");
    for (let tries = 0; tries < 20 && !byId("notes")?.offsetParent; tries += 1) await pause(100);
    byId("notes")?.closest(".card").scrollIntoView({ behavior: "smooth", block: "nearest" });
  },
  show_sensor(sensor) {
    const site = sensor.kind === scene.marks.kind && scene.layout.sensors.length ? siteOf(sensor) : undefined;
    if (site !== undefined) selectSite(site, true);
    else if (sensor.kind === "link") highlight({ links: [sensor.site] }, true);
  },
  dialog: ({ name }) => inTurn(() => drawDialog(name), false),
  ask({ value }) {
    setProps("questions-panel", { opened: false });
    if (value) send({ do: "set", field: "question", value });
  },
  use_tiles() {
    const address = choices.local.tiles.trim();
    if (address && !isTileAddress(address)) return say("A tile address starts with https://, and has {z}, {x} and {y} in it.");
    keepTileAddress(address);
    return showTiles();
  },
  switch({ study }) {
    setProps("open-panel", { opened: false });
    openSession(study);
  },
  delete_study: ({ study }) => inTurn(async () => {
    await request(`studies/${study}`, { method: "DELETE" });
    await drawDialog("open");
  }),
  mark: ({ mark, sites }) => markSites(sites, mark, false),
  mark_rows: ({ mark }) => markSites(selectedRows(), mark, false),
  remedy({ field, value }) {
    send({ do: "set", field, value });
    send(RUN);
  },
  start: (command) => afterFields(() => startJob(command)),
  choose_files: chooseFiles,
  download: (command) => afterFields(() => download(command)),
  download_view: () => startJob({ task: { kind: "open", bbox: viewBox() }, using: ["smallest_road"] }),
  read_again: readAgain,
  retry_reading: () => afterFields(retryReading),
  add_type: () => afterFields(() => inTurn(addType)),
};

// A question about junctions has no card for a link, so there it is only picked out.
const showLink = (link) => (scene.marks.kind === "link" ? selectSite(link, true) : highlight({ links: [scene.network.ids[link]] }, true));

// The form is drawn empty once the type is added, and as it was typed if it is refused.
async function addType() {
  const { type_name: name, type_price: price, type_abilities: abilities } = choices.local;
  Object.assign(choices.local, { type_name: "", type_price: "", type_abilities: [] });
  try {
    await sendNow({ do: "add_type", value: { name, price, abilities } });
  } catch (refusal) {
    Object.assign(choices.local, { type_name: name, type_price: price, type_abilities: abilities });
    throw refusal;
  }
}

let refusalsAtPress = 0;

// Leaving a field for a button sends that field, and its refusal may come before the click does.
function afterFields(act) {
  if (refusalCount() === refusalsAtPress) act();
}

export function listenForCommands() {
  for (const press of ["pointerdown", "keydown"]) {
    document.addEventListener(press, () => { refusalsAtPress = refusalCount(); }, true);
  }
  document.addEventListener("click", ({ target }) => {
    const button = target.closest?.("[data-do]");
    if (!button || button.disabled || !session.state) return;
    const command = JSON.parse(button.dataset.do);
    if (command.confirm && !window.confirm(command.confirm)) return;
    hearChoosers();
    if (refusalCount() === refusalsAtPress) hush();
    (COMMANDS[command.do] ?? ((action) => send(action)))(command, button);
  }, true);
  document.addEventListener("keydown", (event) => {
    if (event.target.closest?.("input:not([type=checkbox], [readonly]), textarea, select, [role=dialog], [role=menu]")) return;
    if ((event.ctrlKey || event.metaKey) && event.key === "z") send({ do: "undo" });
    if (event.key === "Escape") {
      choose({ selection: null, boxing: false, tool: "inspect" });
      highlight({});
    }
  });
  on("dash:pointClicked", ({ triggered }) => {
    const data = triggered[0]?.value?.points?.find((point) => point.customdata !== undefined)?.customdata;
    const position = typeof data === "object" ? data?.[0] : data;
    if (data?.site !== undefined) showLink(data.site);
    else if (Number.isInteger(position)) send({ do: "pick", value: position });
  });
  listenForFiles();
}
