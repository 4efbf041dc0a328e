chart("curve", [
  plansOn(data.p, data.value),
  bounds("No plan of this size does better", data.p, data.bound),
], { title: { text: "New facilities" }, tickvals: data.p }, { title: { text: asText(data.objective) } });
offerPlans();
for (const [id, step] of [["earlier", -1], ["later", 1]]) {
  document.getElementById(id).addEventListener("click", () => choices[choices.findIndex((each) => each.checked) + step]?.click());
}
