/**
 * The page's script. Text only ever goes in as text nodes. It lists a page of findings at a time and builds the body of
 * each when it is opened, so the size of the report hardly matters.
 */
export const SCRIPT: string = `
'use strict';
const PAGE = 100;
const FILTERS = ['severity', 'rule', 'package'];
const byId = (id) => document.getElementById(id);
const { findings, rules, waits } = JSON.parse(byId('data').textContent);
const list = byId('findings');
const COLUMNS = ['error', 'warning', ...(findings.some(({ baselined }) => baselined) ? ['known'] : [])];
let matching = [];

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children.filter(Boolean));
  return element;
}

function timelineOf(entries) {
  const row = (tag, cells) => cells.map((cell) => make(tag, '', String(cell ?? '')));
  const calls = entries.map(({ call, size, result, broke }) =>
    make('tr', broke && 'broke', ...row('td', [call, size, result, broke && 'broke the contract'])));
  const head = make('thead', '', make('tr', '', ...row('th', ['Call', 'Size', 'Result', 'Note'])));
  return make('div', '', make('h3', '', 'Last calls, oldest first'), make('table', 'timeline', head, make('tbody', '', ...calls)));
}

function pipelineOf(steps) {
  return make('ol', 'pipeline', ...steps.map(({ name, state, place, cause }) =>
    make('li', cause && 'cause', make('div', '',
      cause && make('span', 'mark', 'The cause'), make('strong', '', name), make('span', '', state),
      place && make('code', 'muted', place)))));
}

function waitOf({ heading, test, steps }) {
  return make('section', 'wait', make('h3', '', heading), test && make('p', 'muted', 'In test: ' + test), pipelineOf(steps));
}

function sourceOf(lines) {
  return make('pre', '', ...lines.map(({ number, text, blamed }) =>
    make(blamed ? 'mark' : 'span', 'line', make('span', 'muted', number + ' | '), make('span', '', text))));
}

function bodyOf({ rule, source, chain, fix, facts, stacks, timeline }) {
  const { detail } = rules.find(({ name }) => name === rule);
  const prose = (text) => text.split('\`').map((part, index) => (index % 2 ? make('code', '', part) : part));
  const frame = (text) => make('li', '', text);
  const stackParts = stacks.flatMap(({ label, frames }) => [make('h3', '', label), make('ol', 'stack', ...frames.map(frame))]);
  return make('div', 'body',
    source.length && sourceOf(source),
    chain?.length && pipelineOf(chain),
    make('p', '', make('strong', '', ...prose(fix)), ' ', ...prose(detail)),
    make('dl', '', ...facts.flatMap(([name, value]) => [make('dt', '', name), make('dd', '', value)])),
    make('div', 'columns', stacks.length && make('div', '', ...stackParts), timeline?.length && timelineOf(timeline)));
}

function entryOf(finding, open) {
  const { severity, rule, place, count, baselined, message } = finding;
  const entry = make('details', severity, make('summary', '',
    make('span', 'severity', severity), ' ', make('strong', '', rule), ' ', make('code', 'muted', place),
    count > 1 && make('span', 'tag', count + ' times'), baselined && make('span', 'tag', 'in the baseline'),
    make('span', 'message', message)));
  const fill = () => entry.append(bodyOf(finding));
  entry.open = open;
  if (open) fill();
  else entry.addEventListener('toggle', fill, { once: true });
  return entry;
}

function showMore() {
  const from = list.childElementCount;
  const entries = matching.slice(from, from + PAGE).map((finding, index) => entryOf(finding, from + index === 0));
  list.append(...entries);
  const shown = list.childElementCount;
  byId('more').hidden = shown === matching.length;
  byId('status').textContent =
    matching.length + ' of ' + findings.length + (shown < matching.length ? ', the first ' + shown + ' shown' : '');
  return entries[0];
}

function textOf(finding) {
  const { severity, rule, place, message, source, chain = [], facts, stacks } = finding;
  return (finding.text ??= [severity, rule, place, message, source.find(({ blamed }) => blamed)?.text,
    ...chain.map(({ name }) => name), ...facts.map(([, value]) => value),
    ...stacks.flatMap(({ frames }) => frames)].join(' ').toLowerCase());
}

function showTotals(by) {
  const totals = new Map();
  for (const finding of matching) {
    if (!totals.has(finding[by])) totals.set(finding[by], { name: finding[by], error: 0, warning: 0, known: 0 });
    totals.get(finding[by])[finding.baselined ? 'known' : finding.severity]++;
  }
  const sorted = [...totals.values()].sort((one, other) => other.error - one.error || other.warning - one.warning);
  byId('by-' + by).tBodies[0].replaceChildren(...sorted.map((total) => {
    const { name } = total;
    const button = Object.assign(make('button', '', name), { type: 'button', value: name });
    button.setAttribute('aria-pressed', byId(by).value === name);
    button.addEventListener('click', () => toggle(by, name));
    const head = Object.assign(make('th', '', button), { scope: 'row' });
    return make('tr', '', head, ...COLUMNS.map((column) => make('td', '', String(total[column]))));
  }));
}

function toggle(by, name) {
  byId(by).value = byId(by).value === name ? '' : name;
  filter();
  // The button that had the focus has been replaced.
  [...byId('by-' + by).querySelectorAll('button')].find(({ value }) => value === name)?.focus();
}

function filter() {
  const words = byId('search').value.toLowerCase().split(' ').filter(Boolean);
  const chosen = FILTERS.map((name) => [name, byId(name).value]).filter(([, value]) => value !== '');
  matching = findings.filter((finding) =>
    chosen.every(([name, value]) => finding[name] === value) && words.every((word) => textOf(finding).includes(word)));
  showTotals('rule');
  showTotals('package');
  list.replaceChildren();
  showMore();
}

if (findings.length > 0) {
  byId('filters').addEventListener('input', filter);
  byId('more').addEventListener('click', () => showMore().firstChild.focus());
  document.addEventListener('keydown', (event) => {
    if (event.key !== '/' || event.target === byId('search')) return;
    event.preventDefault();
    byId('search').focus();
  });
  filter();
}
for (const wait of waits) byId('waits').append(waitOf(wait));
`;
