/** The page's style sheet. */
export const STYLE: string = `
:root {
  color-scheme: light dark;
  --page: #ffffff; --panel: #f5f6f8; --line: #d5d9e0; --text: #1b1f27; --muted: #59616e;
  --error: #b3202c; --warning: #855400; --accent: #1557c0; --broke: #fde9ea;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #12151b; --panel: #1b2029; --line: #363d4a; --text: #e4e8ef; --muted: #9ba4b3;
    --error: #ff8b92; --warning: #eebb55; --accent: #82b4ff; --broke: #3b1d22;
  }
}
* { box-sizing: border-box; }
body {
  max-width: 74rem; margin: 0 auto; padding: 1.5rem; background: var(--page); color: var(--text);
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere;
}
h1 { margin: 0; font-size: 1.6rem; }
h2 { margin: 1.5rem 0 0.5rem; font-size: 1.15rem; }
h3 { margin: 0.75rem 0 0.25rem; font-size: 0.9rem; }
header p { margin: 0.25rem 0; }
small, footer, dt, label, thead, .muted { color: var(--muted); font-weight: normal; }
footer { margin-top: 2rem; font-size: 0.85rem; }
code, pre, .stack, .timeline td { font: 13px/1.5 ui-monospace, monospace; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; }
.note { padding: 0.25rem 0.75rem; border-left: 4px solid var(--warning); background: var(--panel); }
.columns { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(22rem, 100%), 1fr)); gap: 1rem; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 0.2rem 0.75rem; text-align: left; font-weight: normal; }
thead th { white-space: nowrap; }
tbody tr { border-top: 1px solid var(--line); }
.totals { max-height: 16rem; overflow: auto; border: 1px solid var(--line); border-radius: 6px; }
.totals thead { position: sticky; top: 0; background: var(--panel); }
.totals tr > :not(:first-child) { width: 6rem; text-align: right; font-variant-numeric: tabular-nums; }
.totals button { padding: 0; border: 0; background: none; color: var(--accent); text-align: left; outline-offset: 2px; }
.totals [aria-pressed="true"] { font-weight: bold; text-decoration: underline; }
#filters { display: flex; flex-wrap: wrap; gap: 0.75rem; margin: 1rem 0; }
label { display: grid; font-size: 0.85rem; }
label.wide { flex: 1 1 16rem; }
input, select, button {
  padding: 0.35rem 0.5rem; border: 1px solid var(--line); border-radius: 6px;
  background: var(--panel); color: var(--text); font: 15px/1.4 system-ui, sans-serif;
}
select { max-width: 15rem; }
button, summary { cursor: pointer; }
details { margin-bottom: 0.5rem; border: 1px solid var(--line); border-left: 4px solid var(--tone); border-radius: 6px; }
.error { --tone: var(--error); }
.warning { --tone: var(--warning); }
summary { padding: 0.5rem 0.75rem; }
summary:hover { background: var(--panel); }
.severity { color: var(--tone); font-weight: bold; }
.tag { margin-left: 0.5rem; padding: 0 0.5rem; border: 1px solid var(--line); border-radius: 1rem; font-size: 0.8rem; }
.message { display: block; margin-left: 1rem; }
.body { padding: 0 1.75rem 1rem; }
pre { margin: 0.25rem 0; padding: 0.5rem 0.75rem; border-radius: 6px; background: var(--panel); white-space: pre-wrap; }
dl { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: 0 1rem; margin: 0; }
dd { margin: 0; }
.stack { margin: 0; padding-left: 1rem; list-style: none; }
.timeline td:nth-child(2) { white-space: nowrap; }
.broke { background: var(--broke); color: var(--error); }
.line { display: flex; margin: 0 -0.75rem; padding: 0 0.75rem; color: inherit; }
.line > :first-child { flex: none; white-space: pre; }
mark.line { background: var(--broke); }
.wait { margin-bottom: 0.5rem; padding: 0 0.75rem; border: 1px solid var(--line); border-radius: 6px; }
.wait p { margin: 0; }
.pipeline { display: flex; flex-wrap: wrap; row-gap: 0.5rem; margin: 0.75rem 0; padding: 0; list-style: none; }
.pipeline li { display: flex; max-width: 26rem; }
.pipeline li + li::before { content: "\\2192" / ""; align-self: center; padding: 0 0.5rem; color: var(--muted); font-size: 1.3rem; }
.pipeline div {
  display: grid; align-content: center; padding: 0.5rem 0.75rem;
  border: 1px solid var(--line); border-radius: 6px; background: var(--panel);
}
.pipeline .cause div { border: 2px solid var(--error); background: var(--broke); }
.mark { color: var(--error); font-size: 0.8rem; font-weight: bold; }
@media (max-width: 44rem) {
  body { padding: 0.75rem; }
  .body { padding: 0 0.5rem 0.75rem; }
  .message { margin-left: 0; }
  th, td { padding: 0.2rem 0.4rem; }
  dl { grid-template-columns: 6rem minmax(0, 1fr); gap: 0 0.5rem; }
  .pipeline, .pipeline li { flex-direction: column; row-gap: 0; max-width: none; }
  .pipeline li + li::before { content: "\\2193" / ""; }
}
`;
