const data = JSON.parse(document.getElementById("data").textContent);
const drawings = [];

// Okabe and Ito's colours, which people with colour blindness can tell apart.
const BLUE = "#0072b2", ORANGE = "#e69f00", VERMILION = "#d55e00", GREY = "#8a949e", INK = "#1c2733";
const FONT = { family: getComputedStyle(document.body).fontFamily, size: 13, color: INK };
const distanceTitle = data.unit ? `Distance (${data.unit})` : "Distance";

// Plotly reads a little HTML in its labels, so users' text is escaped for it too.
const asText = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

function line(name, x, y, color, dash) {
  return y.some((value) => value !== null) && { name, x, y, mode: "lines+markers", line: { color, dash }, yhoverformat: ",.3~f" };
}

function chart(id, traces, xaxis, yaxis) {
  const layout = {
    font: FONT, margin: { l: 70, r: 10, t: 30, b: 50 }, showlegend: true, legend: { orientation: "h", y: 1.12 }, bargap: 0.05,
    xaxis: { fixedrange: true, showgrid: false, ...xaxis }, yaxis: { fixedrange: true, ...yaxis },
  };
  drawings.push(Plotly.newPlot(id, traces.filter(Boolean), layout, { displayModeBar: false, responsive: true }));
}
