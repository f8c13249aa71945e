// What the side panel lists. Each listing is what `List.fill` takes, with `marks` for the timeline.

const CAUSES = {
  depth: 'Operations, one after another',
  routing: 'Operations that waited for a tile',
  reaction: 'Waiting for outcomes',
  supply: 'Waiting for magic states',
  slack: 'Slack: it could have gone on',
};
// Added to a colour, as its opacity.
const PALE = '55';

const stepMarks = (steps, colour) => [...new Set(steps)].map((step) => [step, step + 1, colour]);

function pathListing(model, words) {
  const { colours, causes, steps } = model.data;
  const totals = Object.entries(causes)
    .filter(([, spent]) => spent)
    .map(([cause, spent]) => [CAUSES[cause], `${count(spent, 'step')} (${percent(spent / steps)})`]);
  const marks = model.path.flatMap(({ since, start, end }) =>
    [[since, start, colours.critical + PALE], [start, end, colours.critical]]);
  return {
    title: 'Critical path',
    note: `This chain takes ${number(steps - causes.slack)} of the layout's ${count(steps, 'step')}`,
    totals,
    entries: model.path,
    linesOf: (hop) => words.hopLines(hop),
    marks: marks.filter(([first, stop]) => first < stop),
  };
}

function congestionListing(model, words) {
  const { congestedSteps } = model;
  return {
    title: 'Congestion',
    note: congestedSteps.length ? 'Tiles that routes take, worst step first' : 'No merge has a route',
    entries: congestedSteps.map((step) => ({ step })),
    linesOf: ({ step }) => [words.congestion(step)],
    marks: [],
  };
}

// A qubit that moves is one match, and not one for each of its patches.
function foundListing(model, words, found, whyNone) {
  const isRepeat = (item) => !item.isMerge && item.arrival && found.has(item.arrival.from);
  const entries = [...found]
    .filter((item) => !isRepeat(item))
    .map((item) => ({ item, step: item.isMerge ? item.step : item.start }));
  return {
    title: 'Found',
    note: entries.length ? count(entries.length, 'match', 'matches') : whyNone(),
    entries,
    linesOf: ({ item }) => words.brief(item),
    marks: stepMarks(entries.map(({ step }) => step), model.data.colours.halo),
  };
}

// A merge lists its patches, and a patch every merge and move of its qubit.
function pinnedListing(model, words, item) {
  const linesOf = (entry) => words.brief(entry.item);
  if (item.isMerge) {
    const entries = item.patches.map((patch) => ({ item: patch, step: item.step }));
    return { title: 'Pinned', note: words.brief(item).join('\n'), entries, linesOf, marks: [] };
  }
  const { colours } = model.data;
  const merges = model.history(item);
  return {
    title: 'Pinned',
    note: words.trackLines(item).join('\n'),
    entries: merges.map((merge) => ({ item: merge, step: merge.step })),
    linesOf,
    marks: merges.map(({ step, move }) => [step, step + 1, move ? colours.move : colours.halo]),
  };
}
