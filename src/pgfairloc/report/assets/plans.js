const inUnit = (name) => ({ title: { text: data.unit ? `${name} (${data.unit})` : name } });
const sizes = (chosen) => data.runs.map((_, n) => (n === chosen ? 20 : 11));
const plansOn = (x, y) => ({ ...line("Plans", x, y, BLUE), marker: { size: sizes(0), opacity: 1 }, text: data.runs.map((run) => `Run ${run}`) });
const bounds = (name, x, y) => y.some(Boolean) && {
  ...line(name, x, y.map((each) => each || null), ORANGE), mode: "markers", hoverinfo: "skip",
  marker: { symbol: "line-ew-open", size: 14, color: ORANGE, line: { width: 2 } },
};
const choices = [...document.querySelectorAll("input[name=plan]")];

async function showPlan(chosen) {
  choices[chosen].checked = true;
  document.querySelectorAll(".plan").forEach((section, n) => { section.hidden = n !== chosen; });
  await Plotly.restyle("curve", { "marker.size": [sizes(chosen)] }, 0);
  if (data.map) {
    await unpacked;
    Object.assign(data.map, data.plans[chosen]);
    await serviceMap(Math.max(...data.max_distance));
  }
  document.body.dataset.run = data.runs[chosen];
}

/** Once the chart has been begun. */
function offerPlans() {
  let shown = drawings[0].then(() => showPlan(0));
  const choose = (chosen) => { shown = shown.then(() => showPlan(chosen)); }; // one drawing at a time
  drawings.push(shown);
  drawings[0].then((plot) => plot.on("plotly_click", (click) => choose(click.points[0].pointIndex)));
  choices.forEach((input, n) => input.addEventListener("change", () => choose(n)));
}
