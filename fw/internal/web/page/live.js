// Polls the forwarder while the page is visible, and shows what it says.

import { bar, drawChart, drawTable, element, roundUp } from "./draw.js";
import { bitRate, bytes, count, duration, none, percent, perSecond, short } from "./format.js";

const pollMilliseconds = 1000;
const spans = [30, 60, 120, 240, 600]; // seconds; the charts widen as history grows
const marks = ["00 new", "01 stored once", "10 stored twice", "11 stored in flow"];

const section = (id) => document.getElementById(id);

let previous = null;
let history = [];

// remember adds the rates since the previous view to the history.
function remember(view) {
  if (previous?.Started !== view.Started) {
    history = [];
  } else {
    const change = (counter) => counter(view) - counter(previous);
    const seconds = change((v) => v.Uptime);
    // A disk hit is counted a moment after its lookup, so it can fall into the next sample.
    const share = (counter) => Math.min(1, change(counter) / (change((v) => v.Lookups) || NaN));
    history.push({
      at: view.Uptime,
      hits: share((v) => v.MemoryHits + v.DiskHits),
      diskHits: view.DiskHits ? share((v) => v.DiskHits) : NaN,
      interests: change((v) => v.Traffic.InInterests) / seconds,
      sent: (8 * change((v) => v.Traffic.OutBytes)) / seconds,
      received: (8 * change((v) => v.Traffic.InBytes)) / seconds,
    });
    history = history.filter((sample) => view.Uptime - sample.at <= spans.at(-1));
  }
  previous = view;
}

function showTile(id, figure, note) {
  section(id).querySelector("strong").textContent = figure;
  section(id).querySelector("p").textContent = note;
}

function showSummary(view) {
  const now = history.at(-1) ?? {};
  const workers = view.Workers === 1 ? "1 worker" : `${view.Workers} workers`;
  section("about").textContent = [view.Version, view.Policies[0].Policy, workers, `up ${duration(view.Uptime)}`].join(" · ");
  const overall = percent((view.MemoryHits + view.DiskHits) / view.Lookups);
  showTile("ratio", percent(now.hits), view.Lookups ? `${overall} since the start` : "no lookups yet");
  showTile("interests", perSecond(now.interests), `${count(view.Pending)} pending`);
  showTile("sent", bitRate(now.sent), `${bytes(view.Traffic.OutBytes)} since the start`);
  showTile("memory", count(view.Packets), `of ${count(view.Capacity)} packets · ${bytes(view.Bytes)}`);
}

function showCharts(view) {
  const points = (key) => history.map((sample) => [view.Uptime - sample.at, sample[key]]);
  const span = spans.find((seconds) => seconds >= view.Uptime - (history[0]?.at ?? view.Uptime));
  const peak = Math.max(1000, ...history.flatMap((sample) => [sample.sent, sample.received]));
  section("ratio-chart").querySelector(".legend").style.visibility = view.DiskHits ? "" : "hidden";
  drawChart(section("ratio-chart"), {
    span, top: 1, label: percent, series: { second: points("diskHits"), first: points("hits") },
  });
  drawChart(section("traffic-chart"), {
    span, top: roundUp(peak), label: bitRate, series: { second: points("received"), first: points("sent") },
  });
}

function cachedNote(names, perStep) {
  if (!names.length) return "The cache in memory is empty.";
  let note = "In name order: this policy keeps no popularity.";
  if (names.some((c) => c.Distance !== null)) note = "By distance: this policy keeps no popularity.";
  if (names.some((c) => c.Popularity !== null)) note = "By the popularity that the policy keeps.";
  return perStep ? `${note} The cache is read ${count(perStep)} names a second, so a newcomer can take a while to show.` : note;
}

function showCached({ Names, PerStep }) {
  const names = Names ?? [];
  const most = Math.max(...names.map((c) => c.Popularity)) || 1;
  drawTable(section("cached"), cachedNote(names, PerStep), names, [
    ["Name", "name", (c) => c.Name],
    ["Popularity", "number", (c) => (c.Popularity === null ? none : [short(c.Popularity), bar(c.Popularity / most)])],
    ["Distance", "number", (c) => c.Distance ?? none],
    ["Mark", "", (c) => marks[c.Mark] ?? none],
    ["Size", "number", (c) => bytes(c.Size)],
    ["State", "faint", (c) => (c.Fresh ? "fresh" : "stale")],
  ]);
}

function showDisks(disks) {
  section("disks").hidden = !disks.length;
  drawTable(section("disks"), "", disks, [
    ["Directory", "name", (d) => d.Dir],
    ["State", "", (d) => (d.Problem ? element("span", "alarm", `${d.State}: ${d.Problem}`) : d.State)],
    ["Used", "number", (d) => [`${bytes(d.Used)} of ${bytes(d.Size)}`, bar(d.Used / d.Size)]],
    ["Objects", "number", (d) => count(d.Objects)],
    ["Packets", "number", (d) => count(d.Packets)],
    ["Read", "number", (d) => bytes(d.ReadBytes)],
    ["Written", "number", (d) => bytes(d.WrittenBytes)],
  ]);
}

function showFaces(faces, total) {
  const kind = (f) => `${f.Persistency}${f.Local ? ", local" : ""}`;
  const note = faces.length < total ? `The ${faces.length} busiest of ${count(total)}.` : `${total} open.`;
  drawTable(section("faces"), note, faces, [
    ["Id", "faint", (f) => f.ID],
    ["Peer", "name", (f) => f.URI],
    ["Kind", "faint", (f) => (f.Down ? [kind(f), ", ", element("span", "alarm", "down")] : kind(f))],
    ["Interests in", "number", (f) => count(f.InInterests)],
    ["out", "number", (f) => count(f.OutInterests)],
    ["Data in", "number", (f) => count(f.InData)],
    ["out", "number", (f) => count(f.OutData)],
    ["Nacks in", "number", (f) => count(f.InNacks)],
    ["out", "number", (f) => count(f.OutNacks)],
    ["Received", "number", (f) => bytes(f.InBytes)],
    ["Sent", "number", (f) => bytes(f.OutBytes)],
  ]);
}

function showRoutes(routes, total) {
  const lines = (cell) => (route) => route.Hops.flatMap((hop) => element("div", "", cell(hop)));
  const note = routes.length < total ? `A sample of ${routes.length} of ${count(total)} prefixes.` : `${total} in the FIB.`;
  drawTable(section("routes"), note, routes, [
    ["Prefix", "name", (route) => route.Prefix],
    ["Next hop", "name", lines((hop) => hop.URI)],
    ["Face", "number", lines((hop) => hop.Face)],
    ["Cost", "number", lines((hop) => hop.Cost)],
  ]);
}

function showDrops(drops) {
  const rows = Object.entries(drops).sort(([, a], [, b]) => b - a);
  drawTable(section("drops"), rows.length ? "Since the start." : "None.", rows, [
    ["Reason", "", ([reason]) => reason],
    ["Packets", "number", ([, packets]) => count(packets)],
  ]);
}

function showPolicies(policies) {
  drawTable(section("policies"), "Counted since the policies were last changed.", policies, [
    ["Prefix", "name", (p) => p.Prefix],
    ["Policy", "", (p) => p.Policy],
    ["Replacement", "", (p) => p.Replacement || "its own"],
    ["Packets", "number", (p) => count(p.Packets)],
    ["Admitted", "number", (p) => count(p.Admitted)],
    ["Refused", "number", (p) => count(p.Declined)],
    ["Evicted", "number", (p) => count(p.Evicted)],
  ]);
}

function show(view) {
  remember(view);
  showSummary(view);
  showCharts(view);
  showCached(view.Cached);
  showDisks(view.Disks ?? []);
  showFaces(view.Faces ?? [], view.FaceCount);
  showRoutes(view.Routes ?? [], view.RouteCount);
  showDrops(view.Drops);
  showPolicies(view.Policies);
}

async function poll() {
  if (!document.hidden) {
    const view = await fetch("live.json", { signal: AbortSignal.timeout(10000) })
      .then((response) => response.json())
      .catch(() => null);
    if (view) show(view);
    document.body.classList.toggle("lost", !view);
    const state = view ? "Live" : "No answer; trying again";
    if (section("state").textContent !== state) section("state").textContent = state;
  }
  setTimeout(poll, pollMilliseconds);
}

poll();
