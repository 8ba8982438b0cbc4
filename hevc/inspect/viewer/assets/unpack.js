// The inverse of packing.py.
"use strict";

async function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const inflated = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(inflated).arrayBuffer());
}

/** The array named "group.member" becomes the Int32Array `result.group.member`. */
async function unpack({ contents, data }) {
  const source = await inflate(data);
  const groups = {};
  let offset = 0;
  for (const { name, length, bytes, lags } of contents) {
    const [group, member] = name.split(".");
    groups[group] ??= {};
    groups[group][member] = unpackArray(source.subarray(offset), length, bytes, lags);
    offset += length * bytes;
  }
  return groups;
}

function unpackArray(source, length, bytes, lags) {
  const values = new Int32Array(length);
  for (let byte = 0; byte < bytes; byte++) {
    for (let i = 0; i < length; i++) values[i] |= source[byte * length + i] << (8 * byte);
  }
  for (let i = 0; i < length; i++) values[i] = (values[i] >>> 1) ^ -(values[i] & 1);
  for (const lag of lags) {
    for (let i = lag; i < length; i++) values[i] += values[i - lag];
  }
  return values;
}
