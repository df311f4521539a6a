// The page's script. Dash draws the panels; this draws the map, and sends edits in order.
import { listenForCommands } from "./modules/commands.js";
import { startDivider } from "./modules/divider.js";
import { listenToFields } from "./modules/fields.js";
import { startFinding } from "./modules/finding.js";
import { startMap, dotOf, pointOf, shownOnMap } from "./modules/map.js";
import { startPanels } from "./modules/panels.js";
import { listenToPointer } from "./modules/pointer.js";
import { startProgress } from "./modules/progress.js";
import { openSession, idle } from "./modules/session.js";
import { startTable } from "./modules/table.js";

const leaflet = await window.sensorplan.leaflet;
await new Promise(requestAnimationFrame);
startMap(leaflet);
listenToPointer(leaflet);
startPanels();
startProgress();
startTable();
startFinding();
listenToFields();
startDivider(document.getElementById("work"), document.getElementById("divider"));
listenForCommands();
// For tests and benchmarks, which cannot see into a canvas.
Object.assign(window.sensorplan, { dotOf, pointOf, shownOnMap, idle });
await openSession(new URLSearchParams(location.search).get("study"));
