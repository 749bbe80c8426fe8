"use strict";

// More would not fit a screen, so deeper graphs share columns.
const MAX_COLUMNS = 6;

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const beans = data.beans;
const configurations = new Map(data.configurations.map((one) => [one.path, one]));
const cards = new Map();
const collapsed = new Set();
let selected = null;

// Children are appended as nodes or as text, so no name is ever read as markup.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.flat().filter((child) => child !== null && child !== undefined && child !== false));
  return node;
}

function prepare() {
  for (const bean of beans) {
    bean.neededBy = [];
    bean.depth = 0;
    bean.advisedBy = bean.advice.map((one) => one.bean).filter((id) => !bean.needs.includes(id));
    bean.needs = [...new Set([...bean.needs, ...bean.advisedBy])];
    const words = [bean.name, bean.path, bean.scope, bean.group, bean.configuration, bean.provides, bean.aliases, bean.listensFor];
    bean.text = words.flat().join(" ").toLowerCase();
  }
  for (const bean of beans) bean.needs.forEach((id) => beans[id].neededBy.push(bean.id));
  const existing = beans.filter((bean) => bean.exists).sort((a, b) => a.buildOrder - b.buildOrder);
  // A bean behind a handle may come later in that order, and a few rounds settle it unless there is a cycle.
  for (let round = 0; round < 3; round++) {
    for (const bean of existing) {
      const below = bean.needs.filter((id) => id !== bean.id && !beans[id].needs.includes(bean.id));
      bean.depth = below.reduce((depth, id) => Math.max(depth, beans[id].depth + 1), 0);
    }
  }
}

function reachable(start, direction) {
  const found = new Set([start.id]);
  for (const id of found) beans[id][direction].forEach((next) => found.add(next));
  return found;
}

function visibleBeans() {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const focus = byId("related").checked && selected;
  const related = focus && new Set([...reachable(selected, "needs"), ...reachable(selected, "neededBy")]);
  return beans.filter((bean) => (bean.exists || byId("ruled-out").checked)
    && (related ? related.has(bean.id) : words.every((word) => bean.text.includes(word))));
}

function card(bean) {
  const mark = bean.scope !== "singleton" ? bean.scope : bean.lazy && "lazy";
  const note = bean.exists ? [mark && element("em", "", `${mark} `), bean.type] : withoutPlaces(bean.reason);
  const node = element("button", bean.exists ? "bean" : "bean out", element("b", "", breakable(bean.name)), element("small", "", note));
  node.dataset.name = bean.name;
  node.title = bean.exists ? bean.path : bean.reason;
  node.onclick = () => select(selected === bean ? null : bean);
  cards.set(bean.id, node);
  return node;
}

const withoutPlaces = (reason) => reason.split("\n")[0].replace(/ \([^()]*:\d+\)/g, "");
const breakable = (name) => name.split(/(?<=_|::)/).flatMap((part) => [part, element("wbr")]);

function lane(group, members, columnOf, columnCount) {
  const existing = members.filter((bean) => bean.exists);
  const out = members.filter((bean) => !bean.exists);
  const columns = Array.from({ length: columnCount }, () => element("div", "column"));
  existing.sort((a, b) => a.name.localeCompare(b.name)).forEach((bean) => columns[columnOf(bean)].append(card(bean)));
  const counts = `${existing.length} ${existing.length === 1 ? "bean" : "beans"}${out.length ? `, ${out.length} ruled out` : ""}`;
  const node = element("details", "lane", element("summary", "", group, element("small", "", counts)),
    element("div", "columns", columns), out.length > 0 && element("div", "left-out", out.map(card)));
  node.open = !collapsed.has(group);
  node.ontoggle = () => {
    if (node.open === !collapsed.has(group)) return;
    collapsed[node.open ? "delete" : "add"](group);
    drawEdges();
  };
  return node;
}

function layOut() {
  const visible = visibleBeans();
  const depths = [...new Set(visible.filter((bean) => bean.exists).map((bean) => bean.depth))].sort((a, b) => b - a);
  const columnCount = Math.max(1, Math.min(MAX_COLUMNS, depths.length));
  const columnOf = (bean) => Math.floor(depths.indexOf(bean.depth) * columnCount / depths.length);
  const starters = new Set(data.starters.map((starter) => starter.name));
  const groups = [...new Set(visible.map((bean) => bean.group))];
  groups.sort((a, b) => starters.has(a) - starters.has(b) || a.localeCompare(b));

  cards.clear();
  const lanes = groups.map((group) => lane(group, visible.filter((bean) => bean.group === group), columnOf, columnCount));
  byId("lanes").style.setProperty("--columns", columnCount);
  byId("lanes").replaceChildren(...(lanes.length ? lanes : [element("p", "", "No bean matches.")]));
  const existing = beans.filter((bean) => bean.exists).length;
  const shown = visible.length === beans.length ? "" : `${visible.length} shown of `;
  byId("count").textContent = `${shown}${existing} beans and ${beans.length - existing} ruled out`;
  highlight();
}

function relation(holder, needed) {
  return holder === selected ? "needs" : needed === selected ? "needed-by" : "";
}

function highlight() {
  byId("board").classList.toggle("selecting", selected !== null);
  for (const [id, node] of cards) {
    node.classList.toggle("selected", selected?.id === id);
    node.classList.toggle("needs", Boolean(selected?.needs.includes(id)));
    node.classList.toggle("needed-by", Boolean(selected?.neededBy.includes(id)));
  }
  drawEdges();
}

function drawEdges() {
  const origin = byId("board").getBoundingClientRect();
  const boxes = new Map([...cards].filter(([id]) => !collapsed.has(beans[id].group)).map(([id, node]) => {
    const { left, right, top, height } = node.getBoundingClientRect();
    return [id, { left: left - origin.left, right: right - origin.left, y: top + height / 2 - origin.top }];
  }));
  const paths = [];
  for (const [id, from] of boxes) {
    for (const needed of beans[id].needs.filter((needed) => boxes.has(needed))) {
      const to = boxes.get(needed);
      const path = document.createElementNS(byId("edges").namespaceURI, "path");
      // Within one column, the line leaves and returns on the right.
      const [end, bend] = to.left > from.left ? [to.left, -30] : [to.right, 30];
      path.setAttribute("d", `M${from.right},${from.y} C${from.right + 30},${from.y} ${end + bend},${to.y} ${end},${to.y}`);
      const points = beans[id].injections.filter((point) => point.beans?.includes(needed));
      const deferred = beans[id].advisedBy.includes(needed)
        || (points.length > 0 && points.every((point) => /^(Option<|Vec<|Map<String, )?(Lazy|Provider)</.test(point.type)));
      path.setAttribute("class", `${relation(beans[id], beans[needed])} ${deferred ? "deferred" : ""}`);
      paths.push(path);
    }
  }
  byId("edges").style.setProperty("--edge-opacity", paths.length > 120 ? 0.14 : 0.55);
  byId("edges").replaceChildren(...paths);
}

function link(id) {
  const node = element("button", "", beans[id].name);
  node.onclick = () => {
    if (!cards.has(id)) byId("search").value = "";
    collapsed.delete(beans[id].group);
    selected = beans[id];
    layOut();
    showDetails();
    cards.get(id)?.scrollIntoView({ block: "center", inline: "nearest" });
  };
  return node;
}

function section(heading, className, items) {
  return items.length ? [element("h3", className, heading), element("ul", "", items.map((item) => element("li", "", item)))] : [];
}

function overview() {
  const off = data.configurations.filter((one) => !one.applies).map((one) => `${one.name} ${withoutPlaces(one.reason)}`);
  return [
    element("h2", "", "Select a bean"),
    element("p", "", "A bean stands to the left of what it needs. A dashed line is a Lazy, a Provider or advice."),
    section("Faults", "fault", data.faults.map((fault) => `${fault.description}\n\n${fault.action}`)),
    section("Profiles", "", data.profiles),
    section("Linked starters", "", data.starters.map((starter) => `${starter.name} ${starter.version}`)),
    section("Configurations that do not apply", "", off),
  ];
}

function details(bean) {
  const holder = configurations.get(bean.configuration);
  const marks = [bean.lazy && "lazy", bean.primary && "primary", bean.fallback && "fallback", bean.order !== null && `order ${bean.order}`];
  const facts = [
    ["Type", bean.path], ["Provides", bean.provides.join(", ")], ["Scope", [bean.scope, ...marks].filter(Boolean).join(", ")],
    ["Also called", [...bean.aliases, ...bean.qualifiers].join(", ")], ["Bound from", bean.prefix && `${bean.prefix}.*`],
    ["Decorates", bean.decorates], ["Listens for", bean.listensFor.join(", ")],
    ["From", bean.group], ["In", holder?.name], ["Declared at", bean.location],
  ].filter(([, value]) => value);
  const conditions = [...(holder?.conditions ?? []), ...bean.conditions].map((one) => `${one.matched ? "✓" : "✗"} ${one.reason}`);
  const injected = new Set([...bean.injections.flatMap((point) => point.beans ?? []), ...bean.advisedBy]);
  const needs = bean.injections.map((point) => [
    element("code", "", `${point.name}: ${point.type}`), point.beans && bean.exists && "\n",
    ...(point.beans?.length === 0 && bean.exists ? ["nothing"] : (point.beans ?? []).map(link)),
  ]).concat(bean.needs.filter((id) => !injected.has(id)).map((id) => [element("code", "", "depends_on"), "\n", link(id)]));
  return [
    element("h2", "", bean.name),
    element("dl", "", facts.flatMap(([term, value]) => [element("dt", "", term), element("dd", "", value)])),
    section("Ruled out", "fault", bean.exists ? [] : [bean.reason]),
    section("Conditions", "", conditions),
    section(bean.exists ? "Needs" : "Would need", "needs", needs),
    section("Advised by", "needs", bean.advice.map((one) => [element("code", "", `${one.method}()`), "\n", link(one.bean)])),
    section("Needed by", "needed-by", bean.neededBy.map(link)),
  ];
}

function showDetails() {
  byId("details").replaceChildren(...(selected ? details(selected) : overview()).flat());
}

function select(bean) {
  selected = bean;
  if (byId("related").checked) layOut(); else highlight();
  showDetails();
}

document.title = `Beans of ${data.application}`;
byId("title").textContent = data.application;
byId("search").oninput = () => {
  byId("related").checked = false;
  layOut();
};
byId("ruled-out").onchange = byId("related").onchange = layOut;
window.onresize = drawEdges;
window.onkeydown = (event) => {
  if (event.key === "Escape") select(null);
};
prepare();
selected = beans.find((bean) => `#${encodeURI(bean.name)}` === location.hash) ?? null;
layOut();
showDetails();
cards.get(selected?.id)?.scrollIntoView({ block: "nearest" });
