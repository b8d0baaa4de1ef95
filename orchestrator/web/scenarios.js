// Scenarios: how one is read and shown, and the keys in which two differ.
import { call } from "./api.js";

const MOST_VALUES = 24; // a longer list is only counted
const isSection = (value) => typeof value === "object" && value !== null && !Array.isArray(value) && !JSON.isRawJSON?.(value);
const own = (section, key) => (Object.hasOwn(section, key) ? section[key] : undefined);

// A seed can have more digits than a JavaScript number. They are kept, if the browser can do that.
export function parseExactly(text) {
  const isLong = (value, context) => typeof value === "number" && /^\d{16,}$/.test(context?.source);
  return JSON.parse(text, (_, value, context) => (isLong(value, context) ? JSON.rawJSON(context.source) : value));
}

export const exactJson = async (route, options) => parseExactly(await (await call(route, options)).text());

function shortened(_, value) {
  const count = Array.isArray(value) ? value.flat(Infinity).length : 0;
  return count > MOST_VALUES ? `a list of ${count.toLocaleString("en")} values` : value;
}

export const scenarioText = (scenario) => JSON.stringify(scenario, shortened, 2);

function valueText(value) {
  if (value === undefined) return "not given";
  if (isSection(value)) return "given";
  const short = shortened("", value);
  return typeof short === "string" ? short : JSON.stringify(short);
}

// `{ key, values }` for each key that differs, with both values as text.
export function differences(a, b, path = []) {
  if (isSection(a) && isSection(b)) {
    return Object.keys({ ...a, ...b }).flatMap((key) => differences(own(a, key), own(b, key), [...path, key]));
  }
  if (JSON.stringify(a) === JSON.stringify(b)) return [];
  const [first, second] = [a, b].map(valueText);
  return [{ key: path.join("."), values: [first, first === second ? `${second}, not the same` : second] }];
}
