// How the benchmark prints its figures.
export const say = (what, value) => console.log(`${what.padEnd(62)} ${value}`);
export const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;
