// Every colour comes from the theme, which is all that dark mode needs.

export const STYLE = `
:host { display: block; container-type: inline-size; }
ha-card { display: grid; gap: 12px; padding: 16px; box-sizing: border-box; }
.pv { --tint: var(--energy-solar-color, #ff9800); }
.demand { --tint: var(--energy-grid-consumption-color, #488fc2); }
.battery { --tint: var(--energy-battery-out-color, #4db6ac); }
.shared { --tint: var(--success-color, #43a047); }
.net { --tint: var(--energy-grid-return-color, #8353d1); }
h2, h3, ul { margin: 0; padding: 0; }
h2 { font-size: 20px; font-weight: 400; line-height: 1.3; overflow-wrap: anywhere; }
h3, small { font-size: 12px; font-weight: 400; color: var(--secondary-text-color); }
b { font-weight: 500; font-variant-numeric: tabular-nums; white-space: nowrap; }
button {
  display: flex; flex-direction: column; align-items: start; gap: 2px; min-width: 0;
  padding: 0; border: 0; background: none; color: inherit; font: inherit; text-align: start;
  cursor: pointer;
}

.body { display: grid; gap: 16px 32px; grid-template-columns: minmax(0, 1fr); }
.now, .today, .coming { display: grid; grid-template-columns: 1fr 1fr; gap: 12px; }
.now button {
  padding: 12px; border-radius: 12px; background: color-mix(in srgb, var(--tint) 12%, transparent);
}
.now b { font-size: 26px; line-height: 1.2; }
.spare { grid-column: 1 / -1; display: grid; grid-template-columns: subgrid; }
.now .spare button { display: flex; flex-flow: row wrap; align-items: baseline; gap: 0 6px; padding-block: 0; background: none; }
.now .spare b { font-size: 14px; }
.label { display: flex; align-items: center; gap: 6px; font-size: 13px; }
.label ha-icon { --mdc-icon-size: 18px; display: flex; color: var(--tint); }
:is(.today, .coming) button { padding-inline-start: 10px; border-inline-start: 3px solid var(--tint, var(--divider-color)); }
:is(.today, .coming) b { font-size: 18px; line-height: 1.2; }
.coming button { border-inline-start-style: dotted; }
.coming .battery { grid-column: span 2; }

.chart { position: relative; min-height: 170px; margin: 18px 0 22px; touch-action: pan-y; direction: ltr; }
.chart > * { position: absolute; pointer-events: none; }
.chart svg { width: 100%; height: 100%; overflow: visible; }
.level, .tick { font-size: 11px; line-height: 16px; color: var(--secondary-text-color); white-space: nowrap; }
.level { right: 0; border-top: 1px solid color-mix(in srgb, var(--divider-color) 65%, transparent); }
.level.zero { border-color: var(--secondary-text-color); }
.level span { position: absolute; bottom: 1px; }
.tick { transform: translate(-50%, 5px); }
.ahead {
  right: 0; bottom: 0; border-left: 1px dashed var(--divider-color);
  background: color-mix(in srgb, var(--primary-text-color) 2.5%, transparent);
}
.area { fill: var(--tint); opacity: 0.1; }
.band { fill: var(--tint); opacity: 0.3; }
.spread { fill: var(--tint); opacity: 0.16; }
.expected { stroke-dasharray: 4 3; }
.line, .expected { fill: none; stroke: var(--tint); stroke-width: 1.75; stroke-linejoin: round; vector-effect: non-scaling-stroke; }
.dot {
  width: 8px; height: 8px; margin: -4px; border-radius: 50%; background: var(--tint);
  box-shadow: 0 0 0 4px color-mix(in srgb, var(--tint) 25%, transparent);
}
.pointer { top: 0; bottom: 0; width: 0; border-left: 1px solid var(--secondary-text-color); }
.readout {
  position: absolute; width: max-content; padding: 6px 10px; font-size: 12px; line-height: 1.5;
  border: 1px solid var(--divider-color); border-radius: 8px; background: var(--card-background-color);
}
.readout div::before { content: "● "; color: var(--tint); }

.roof {
  display: grid; grid-template-columns: 112px minmax(0, 1fr); gap: 16px; align-items: center;
  padding-top: 16px; border-top: 1px solid var(--divider-color);
}
.capacity { font-size: 18px; margin-inline-end: 4px; }
.roof ul { margin-top: 4px; font-size: 13px; line-height: 1.5; }
.roof li { display: flex; justify-content: space-between; gap: 8px; }
.roof text { font-size: 9px; fill: var(--secondary-text-color); text-anchor: middle; dominant-baseline: central; }
.ring { fill: none; stroke: var(--divider-color); }
.plane { fill: var(--tint); fill-opacity: 0.75; stroke: var(--card-background-color); }

.community .now button { padding: 10px 12px; }
.community .now b { font-size: 22px; }
.community .area { opacity: 0.04; }
.community .shared .area { opacity: 0.3; }
.community .line { stroke-width: 1.4; }
.plot { display: grid; grid-template-rows: minmax(250px, 1fr) auto; gap: 4px; }
.legend { display: flex; flex-wrap: wrap; gap: 2px 14px; }
.legend small::before {
  content: ""; display: inline-block; width: 14px; margin-inline-end: 5px; vertical-align: middle;
  border-top: 2px solid var(--tint);
}
.legend .dashed::before { border-top-style: dashed; }
.coordination { display: grid; gap: 2px; align-content: start; overflow-wrap: anywhere; }
.coordination b { white-space: normal; }
.list { grid-column: 1 / -1; padding-top: 12px; border-top: 1px solid var(--divider-color); }
.list > div { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(var(--least, 165px), 100%), 1fr)); gap: 12px 24px; margin-top: 8px; }
.row { display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: 2px 8px; align-content: start; }
.row > span { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.row > small { overflow-wrap: anywhere; }
.row > small, .bar { grid-column: 1 / -1; }
.bar { height: 4px; border-radius: 2px; background: color-mix(in srgb, var(--divider-color) 60%, transparent); }
.bar div { height: 100%; border-radius: inherit; background: var(--tint); }
.row.silent, .row.over { --tint: var(--error-color, #db4437); }
.row:is(.silent, .over) small { color: var(--tint); }
.groups > div { --least: 240px; }
.fold { padding: 10px 0 2px; color: var(--primary-color); }

.notice {
  display: flex; gap: 12px; padding: 12px; border-radius: 12px; overflow-wrap: anywhere;
  background: color-mix(in srgb, var(--info-color, #039be5) 12%, transparent);
}
.notice ha-icon { color: var(--info-color, #039be5); }
.notice b { white-space: normal; }

@container (max-width: 520px) { .tick:nth-child(odd of .tick) { display: none; } }
@container (min-width: 521px) and (max-width: 799px) { .today, .coming, .community .now { grid-template-columns: repeat(4, 1fr); } }
@container (min-width: 800px) {
  .body { grid-template-columns: 360px minmax(0, 1fr); }
  .body > :is(.chart, .plot) { grid-area: 1 / 2 / span 3; }
  .body:has(.coming):has(.roof) .chart { grid-row-end: span 4; }
}
`;
