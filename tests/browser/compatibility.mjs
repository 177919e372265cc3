// Checks the page's scripts and styles against MDN's browser-compat-data, for the oldest browsers that
// assets/guard.js states. Given files instead, such as Dash's and Plotly's bundles, it checks those.
//
// Scripts have no types, so a member is known by its name alone. It is reported if it is too new on one of the
// common types, or on every type that has it, unless the scripts define that name themselves.
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";

import { parse as parseScript } from "acorn";
import { full } from "acorn-walk";
import { parse as parseStyles, walk } from "css-tree";

const { api, css, javascript } = createRequire(import.meta.url)("@mdn/browser-compat-data");
const ASSETS = "assets";
const SYNTAX = 2022; // the newest edition of ECMAScript whose syntax all of the oldest browsers have
const COMMON_TYPES = ["Array", "String", "Object", "Promise", "Map", "Set", "Blob", "Response", "Element", "HTMLElement", "Document"];

// What the data reports, and why the page works all the same.
const HARMLESS = [
  /^(cursor|resize)\b/, // a phone has no pointer
  /^:-(webkit|moz)-/, // each engine reads its own rule for the sliders
  /^(zoom|user-select|font-family: math)$/, // without them a figure is smaller, a sign can be selected, or the next font is taken
];

const stated = JSON.parse(readFileSync(`${ASSETS}/guard.js`, "utf8").match(/OLDEST = (\{.*\});/)[1]);
const oldest = { chrome: stated.Chrome, edge: stated.Edge, firefox: stated.Firefox, safari: stated.Safari, safari_ios: stated.Safari };

// Such as ["safari 17.4"]. Support under a prefix or a flag does not count.
function lacking({ __compat: { support } }) {
  return Object.entries(oldest).flatMap(([browser, version]) => {
    const plain = [support[browser]].flat().filter((each) => each && !each.prefix && !each.alternative_name && !each.flags);
    const since = Math.min(...plain.map((each) => parseFloat(String(each.version_added).replace("≤", "")) || Infinity));
    return since > version ? [`${browser} ${Number.isFinite(since) ? since : "never"}`] : [];
  });
}

const types = { ...api, ...javascript.builtins };
const usableTypes = Object.keys(types).filter((type) => types[type].__compat && !lacking(types[type]).length);
const givesAnIterator = ({ callee }) => ["keys", "values", "entries", "matchAll"].includes(callee?.property?.name) && callee.object.name !== "Object";

function memberFeatures(name, object = {}) {
  if (object.name && Object.hasOwn(types, object.name)) return [[`${object.name}.${name}`, types[object.name][`${name}_static`] ?? types[object.name][name]]];
  if (givesAnIterator(object)) return [[`Iterator.${name}`, types.Iterator[name]]];
  const owners = usableTypes.filter((type) => Object.hasOwn(types[type], name) && types[type][name].__compat);
  const isNewOnAll = !ownNames.has(name) && owners.every((type) => lacking(types[type][name]).length);
  return owners.filter((type) => isNewOnAll || COMMON_TYPES.includes(type)).map((type) => [`${type}.${name}`, types[type][name]]);
}

function scriptFeatures(tree) {
  const found = [];
  full(tree, (node) => {
    if (node.type === "Identifier" && !ownNames.has(node.name)) found.push([node.name, types[node.name] ?? api.Window[node.name]]);
    if (node.type === "MemberExpression" && !node.computed) found.push(...memberFeatures(node.property.name, node.object));
    if (node.type === "Property" && node.key.name) found.push(...memberFeatures(node.key.name)); // Object.assign sets them
    if (node.regex && /\(\?<[=!]/.test(node.regex.pattern)) found.push(["lookbehind", javascript.regular_expressions.lookbehind_assertion]);
    if (node.callee?.property?.name === "addEventListener") found.push(...memberFeatures(`${node.arguments[0].value}_event`));
    // Selectors in strings.
    const words = node.type === "TemplateLiteral" ? node.quasis.map((part) => part.value.raw).join() : node.value;
    if (typeof words === "string") for (const [, name] of words.matchAll(/:([a-z-]+)/g)) found.push([`:${name}`, css.selectors[name]]);
  });
  return found;
}

function styleFeatures(text) {
  const found = [];
  const functions = Object.assign({}, ...Object.values(css.types), css.types);
  walk(parseStyles(text, { parseCustomProperty: true }), function (node) {
    const { type, name, property, unit } = node;
    const within = this.declaration?.property;
    if (type === "Declaration") found.push([property, css.properties[property]]);
    if (type === "Identifier" && within) found.push([`${within}: ${name}`, css.properties[within]?.[name]]);
    if (type === "Function") found.push([`${name}()`, functions[name]]);
    if (type === "Dimension") found.push([unit, css.types.length[/^[dsl]v/.test(unit) ? "viewport_percentage_units_dynamic" : unit]]);
    if (type.startsWith("Pseudo")) found.push([`:${name}`, css.selectors[name]]);
    if (type === "Atrule") found.push([`@${name}`, css["at-rules"][name]]);
    if (type === "Feature") found.push([`@media (${name})`, css["at-rules"].media[name]]);
    if (type === "FeatureRange") found.push(["@media with a range", css["at-rules"].media.range_syntax]);
    if (type === "NestingSelector") found.push(["nesting", css.selectors.nesting]);
    if (type === "Block") {
      // A browser drops a `content` with an alternative text that it does not know, so a plain one must come first.
      const first = node.children.toArray().find((child) => child.property === "content");
      if (first?.value.children.some((part) => part.value === "/" && part.type === "Operator")) found.push(["content: … / …", css.properties.content.alt_text]);
    }
  });
  return found;
}

const given = process.argv.slice(2);
const files = given.length ? given : readdirSync(ASSETS).filter((name) => /\.(js|css)$/.test(name)).map((name) => `${ASSETS}/${name}`);
const trees = new Map(files.filter((file) => file.endsWith(".js")).map((file) => [file, parseScript(readFileSync(file, "utf8"), { ecmaVersion: SYNTAX })]));
const ownNames = new Set();
for (const tree of trees.values()) {
  full(tree, (node) => {
    for (const name of [node.id, node.key, node.type === "AssignmentExpression" && node.left.property, ...(node.id?.properties ?? []).map((part) => part.key)]) ownNames.add(name?.name);
  });
}

const reports = new Set();
for (const file of files) {
  for (const [name, feature] of trees.has(file) ? scriptFeatures(trees.get(file)) : styleFeatures(readFileSync(file, "utf8"))) {
    const needs = feature?.__compat && !HARMLESS.some((pattern) => pattern.test(name)) ? lacking(feature) : [];
    if (needs.length) reports.add(`${file}: ${name} needs ${needs.join(", ")}`);
  }
}
for (const report of reports) console.error(report);
process.exitCode = reports.size ? 1 : 0;
