// Reads what report/packing.py writes.
const GAP = -(2 ** 31);

async function inflate({ packed, whole, step }) {
  const letters = atob(packed), deflated = new Uint8Array(letters.length).map((_, n) => letters.charCodeAt(n));
  const planes = new Uint8Array(await new Response(new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer());
  const count = planes.length / 4, bytes = planes.map((_, n) => planes[(n % 4) * count + (n >> 2)]);
  const values = new (whole ? Int32Array : Float32Array)(bytes.buffer);
  if (!step) return values;
  const added = (steps, sum = 0) => new Float32Array(steps.length).map((_, n) => (steps[n] === GAP ? NaN : (sum += steps[n]) * step));
  return { x: added(values.subarray(0, count / 2)), y: added(values.subarray(count / 2)) };
}

/** Puts each packed array inside `holder` in its place: numbers, or the x and y of lines with NaN between them. */
async function unpackAll(holder) {
  for (const [key, value] of Object.entries(holder || {})) {
    if (typeof value?.packed === "string") holder[key] = await inflate(value);
    else if (value && typeof value === "object") await unpackAll(value);
  }
}
