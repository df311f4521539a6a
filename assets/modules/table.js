// Fills the Links table from the map's own data, and ties its rows to the map.
import { choices } from "./choices.js";
import { on, setProps, whole } from "./dom.js";
import { selectSite } from "./marking.js";
import { scene, siteCount, siteOf } from "./scene.js";

const NUMBER = { type: "rightAligned", filter: "agNumberColumnFilter", valueFormatter: ({ value }) => (value === null ? "" : whole(value)) };
const ID = { field: "id", comparator: new Intl.Collator("en", { numeric: true }).compare };
const STATE = [{ field: "sensor", headerName: "In the layout", flex: 1.5, minWidth: 130 }, { field: "rule" }];
const COLUMNS = {
  link: [{ ...ID, headerName: "Link" }, { field: "street", flex: 2, minWidth: 160 }, { field: "flow", ...NUMBER }, ...STATE, { field: "class", minWidth: 130 }, { field: "nodes" }],
  node: [{ ...ID, headerName: "Node" }, ...STATE],
  cell: [{ field: "id", headerName: "Cell at (m)", ...NUMBER }, { field: "station" }, { field: "postmile" }, ...STATE],
};

let grid = null;
let stale = true;
let kind = null;

export function startTable() {
  on("scene", () => { stale = true; fill(); });
  on("drawn", fill);
  on("chosen", (changes) => {
    fill();
    const row = "selection" in changes && live()?.getRowNode(`${kind}${choices.selection?.site}`);
    if (row && row.rowIndex !== null) grid.ensureNodeVisible(row);
    if ("selection" in changes) live()?.redrawRows();
  });
}

const live = () => (grid?.isDestroyed() === false ? grid : null);

function fill() {
  if (choices.tab !== "links" || !scene.marks) return;
  if (!live() && !adopt()) return;
  if (!stale) return;
  stale = false;
  if (kind !== scene.marks.kind) grid.setGridOption("columnDefs", COLUMNS[(kind = scene.marks.kind)]);
  const all = rows();
  for (const field of ["street", "class", "station", "postmile"]) grid.setColumnsVisible([field], all.some((row) => row[field]));
  grid.setGridOption("rowData", all);
}

function adopt() {
  try {
    grid = window.dash_ag_grid.getApi("link-table");
    if (!live()) throw new Error("not ready");
  } catch {
    setTimeout(fill, 100); // the grid is on the page a moment before it can be used
    return false;
  }
  const find = ({ data, column }) => data && !column.getColId().startsWith("ag-Grid") && selectSite(data.site, true);
  grid.addEventListener("cellClicked", find);
  grid.addEventListener("cellKeyDown", (event) => event.event.key === "Enter" && find(event));
  grid.setGridOption("rowClassRules", { inspected: ({ data }) => data.site === choices.selection?.site });
  [stale, kind] = [true, null];
  return true;
}

function rows() {
  const { network, traffic, marks, layout } = scene;
  const sensors = new Map();
  for (const each of layout.sensors.filter((one) => one.kind === kind && one.change !== "dropped")) {
    sensors.set(siteOf(each), [sensors.get(siteOf(each)), `${each.status} ${each.type}`].filter(Boolean).join(", "));
  }
  const ids = { link: network.ids, node: network.nodeIds, cell: marks.cells }[kind];
  return Array.from({ length: siteCount() }, (_, site) => ({
    key: `${kind}${site}`,
    site,
    id: ids[site],
    sensor: sensors.get(site) ?? "",
    rule: marks.bySite.get(site)?.mark ?? "",
    station: marks.stations?.[site],
    postmile: marks.postmiles?.[site],
    ...(kind === "link" && {
      street: network.names[site],
      nodes: `${network.nodeIds[network.tails[site]]} → ${network.nodeIds[network.heads[site]]}`,
      class: traffic.connectors.has(site) ? "zone connector" : network.classes[site],
      flow: traffic.flows?.[site] ?? null,
    }),
  }));
}

export function selectedRows() {
  const sites = live()?.getSelectedRows().map((row) => row.site) ?? [];
  live()?.deselectAll();
  setProps("link-table", { selectedRows: [] }); // or Dash ticks them again when the rows change
  return sites;
}
