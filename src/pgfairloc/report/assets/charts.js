const middles = (people) => people.map((_, bin) => (bin + 0.5) * data.bin);
chart("people", [
  { name: "This plan", type: "bar", x: middles(data.people), y: data.people, width: data.bin * 0.92, marker: { color: BLUE } },
  data.peopleBefore && {
    name: "Before", x: middles(data.peopleBefore), y: data.peopleBefore, mode: "lines", line: { color: ORANGE, shape: "hvh" },
  },
], { title: { text: distanceTitle } }, { title: { text: "People" }, tickformat: ",d" });

if (document.getElementById("progress")) {
  const steps = data.history.map((each) => each.iteration);
  const values = data.history.map((each) => each.value);
  const best = values.map((_, step) => (data.rises ? Math.max : Math.min)(...values.slice(0, step + 1)));
  chart("progress", [
    best.some((value, step) => value !== values[step]) && line("This iteration", steps, values, GREY, "dot"),
    line("Best so far", steps, best, BLUE),
    line("Proven bound", steps, data.history.map((each) => each.bound || null), ORANGE, "dash"),
  ], { title: { text: "Iteration" }, dtick: Math.ceil(steps.length / 12) }, { title: { text: asText(data.objective) } });
}
