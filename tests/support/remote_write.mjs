// Sends samples by Prometheus's remote-write protocol: the one way into both stores that can also
// mark the end of a series.
import assert from "node:assert/strict";

export const STALE = Symbol("the series has ended");
const STALE_NAN = 0x7ff0000000000002n;
const MAX_REQUEST = 4e6;
const LONG_SERIES = 20000;

function varint(number) {
  const bytes = [];
  for (; number > 127; number = Math.floor(number / 128)) bytes.push((number % 128) + 128);
  return Buffer.from([...bytes, number]);
}

const field = (number, bytes) =>
  Buffer.concat([Buffer.from([number * 8 + 2]), varint(bytes.length), bytes]);

/** Each is a double and a six-byte varint, which holds any time from 1971 to 2109. */
function encodeSamples(samples) {
  const bytes = Buffer.alloc(samples.length * 18);
  samples.forEach(([time, value], i) => {
    const at = i * 18;
    bytes.writeUIntBE(0x121009, at, 3);
    if (value === STALE) bytes.writeBigUInt64LE(STALE_NAN, at + 3);
    else bytes.writeDoubleLE(value, at + 3);
    bytes[at + 11] = 0x10;
    for (let k = 0, rest = time; k < 6; k++, rest = Math.floor(rest / 128))
      bytes[at + 12 + k] = (rest % 128) + (k < 5 ? 128 : 0);
  });
  return bytes;
}

function encodeSeries({ labels, samples }) {
  const pairs = Object.keys(labels)
    .sort()
    .map((name) => [field(1, Buffer.from(name)), field(2, Buffer.from(labels[name]))]);
  return field(
    1,
    Buffer.concat([...pairs.map((pair) => field(1, Buffer.concat(pair))), encodeSamples(samples)]),
  );
}

/** Valid Snappy that compresses nothing: the length, and one literal. */
function snappy(bytes) {
  const literal = Buffer.alloc(5, 63 * 4);
  literal.writeUInt32LE(bytes.length - 1, 1);
  return Buffer.concat([varint(bytes.length), literal, bytes]);
}

/** `series` yields `{labels, samples: [[milliseconds, value]]}`, each in order of time. */
export async function remoteWrite(urls, series) {
  let [batch, size] = [[], 0];
  async function flush() {
    const body = snappy(Buffer.concat(batch));
    [batch, size] = [[], 0];
    const headers = { "content-encoding": "snappy", "content-type": "application/x-protobuf" };
    for (const url of urls) {
      const reply = await fetch(`${url}/api/v1/write`, { method: "POST", headers, body });
      assert.ok(reply.ok, await reply.text());
    }
  }
  function add(labels, samples) {
    batch.push(encodeSeries({ labels, samples }));
    size += batch.at(-1).length;
  }
  for (const { labels, samples } of series) {
    // For each chunk that it reads, Prometheus walks the samples of the series' latest request.
    // So a long series ends with a request of one sample, as a scraped one does.
    const isLong = samples.length > LONG_SERIES;
    if (isLong) {
      add(labels, samples.slice(0, -1));
      await flush();
    }
    add(labels, isLong ? samples.slice(-1) : samples);
    if (size > MAX_REQUEST) await flush();
  }
  if (size > 0) await flush();
}
