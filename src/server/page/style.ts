export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --card: #fff; --code: #f1f3f6; --text: #1b1f27; --muted: #586070; --line: #cdd3dd;
  --accent: #1d56c8; --on-accent: #fff; --good: #146c38; --bad: #b3261e; --wait: #8a5300;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #12151b; --card: #1b2029; --code: #11141a; --text: #e8ebf1; --muted: #9ca6b7; --line: #3b4352;
    --accent: #86b1ff; --on-accent: #0c1526; --good: #68d391; --bad: #ff958c; --wait: #f5c160;
  }
}
* { box-sizing: border-box; }
body { margin: 0; background: var(--page); color: var(--text); font: 16px/1.5 system-ui, sans-serif; }
main { max-width: 52rem; margin: 0 auto; padding: 1.5rem 1rem 3rem; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 1.6rem; }
h2 { margin: 0 0 .5rem; font-size: 1.15rem; white-space: pre-line; }
p { margin: .25rem 0; }
section { margin-top: 1.25rem; padding: 1.25rem; background: var(--card); border: 1px solid var(--line); border-radius: .6rem; }
section.question { border-color: var(--wait); border-left-width: .3rem; }
ol { margin: .5rem 0 0; padding: 0; list-style: none; }
li { padding: .6rem 0; border-top: 1px solid var(--line); }
code, pre { font: .875rem/1.45 ui-monospace, monospace; }
pre { margin: .4rem 0 0; padding: .6rem .75rem; background: var(--code); border-radius: .4rem; white-space: pre-wrap; }
summary { color: var(--muted); cursor: pointer; }
label, legend { display: block; margin-top: .75rem; font-weight: 600; }
fieldset { margin: 0; padding: 0; border: 0; }
fieldset label { margin-top: .25rem; font-weight: 400; }
input:not([type=checkbox], [type=radio]) {
  display: block; width: 100%; padding: .5rem; font: inherit; color: inherit;
  background: var(--code); border: 1px solid var(--muted); border-radius: .4rem;
}
button {
  margin: 1rem .5rem 0 0; padding: .55rem 1.4rem; font: inherit; font-weight: 600; color: inherit; cursor: pointer;
  background: none; border: 1px solid var(--muted); border-radius: .4rem;
}
button.primary { color: var(--on-accent); background: var(--accent); border-color: var(--accent); }
:focus-visible { outline: .2rem solid var(--accent); outline-offset: .15rem; }
.muted { color: var(--muted); font-size: .875rem; font-weight: 400; }
.error { color: var(--bad); white-space: pre-wrap; }
.status { float: right; margin-left: 1rem; color: var(--tone); font-size: .875rem; font-weight: 600; }
.pending, .skipped, .cancelled { --tone: var(--muted); }
.running { --tone: var(--accent); }
.completed { --tone: var(--good); }
.failed, .declined { --tone: var(--bad); }
.waiting, .unknown { --tone: var(--wait); }
.graph { overflow-x: auto; }
svg { display: block; margin: .5rem auto 1rem; }
svg rect { fill: var(--code); stroke: var(--tone); stroke-width: 1.5; }
svg .skipped rect, svg .cancelled rect { stroke-dasharray: 4 3; }
svg text { fill: var(--text); font-size: 13px; font-weight: 600; text-anchor: middle; }
svg text + text { fill: var(--tone); font-size: 12px; font-weight: 400; }
svg path { fill: none; stroke: var(--muted); stroke-width: 1.25; }
`;
