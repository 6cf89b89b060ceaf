// Judges how serious things are. A tone is a class name: good, ahead, warn, bad or plain.

const KINDS = new Map([
  ["handoffPredicted", "ahead"],
  ["handoffDone", "good"],
  ["alarmCleared", "good"],
  ["coverageLossPredicted", "warn"],
  ["switchFullPredicted", "warn"],
  ["thresholdPredicted", "warn"],
  ["coverageLost", "bad"],
  ["deviceDown", "bad"],
  ["switchFull", "bad"],
  ["thresholdCrossed", "bad"],
  ["agentUnreachable", "bad"],
]);

/** @param {Notice} event */
export function toneOf(event) {
  return KINDS.get(event.kind) ?? "plain";
}

/** @param {RadioNode} node */
export function silent(node) {
  return node.state === "unreachable" || node.state === "down";
}

/** @param {RadioNode} node */
export function hasFault(node) {
  return silent(node) || node.devices.some((d) => d.state === "down");
}
