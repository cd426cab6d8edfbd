const { whole } = require('./statistics');

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [760, 400, 70, 520, 56, 340];

/** `lines` are {label, colour, isDashed, points: [[calls a second, milliseconds]]}. Latency is on a log scale. */
function latencyChart(title, lines) {
  const points = lines.flatMap((line) => line.points);
  const rates = [...new Set(points.map(([rate]) => rate))];
  const exponents = points.map(([, ms]) => Math.log10(ms));
  const lowest = Math.floor(Math.min(...exponents));
  const highest = Math.floor(Math.max(...exponents)) + 1;
  const x = (rate) => Math.round(LEFT + (rate / Math.max(...rates)) * (RIGHT - LEFT));
  const y = (ms) => Math.round(BOTTOM - ((Math.log10(ms) - lowest) / (highest - lowest)) * (BOTTOM - TOP));
  const text = (left, top, anchor, words) => `<text x="${left}" y="${top}" text-anchor="${anchor}">${words}</text>`;

  const levels = Array.from({ length: highest - lowest + 1 }, (_, i) => Number(`1e${lowest + i}`));
  const grid = levels.flatMap((ms) => [
    `<path d="M${LEFT} ${y(ms)}H${RIGHT}" stroke="#d8dee4"/>`,
    text(LEFT - 8, y(ms) + 5, 'end', `${ms} ms`),
  ]);
  const curves = lines.flatMap(({ label, colour, isDashed, points: own }, i) => {
    const pen = `fill="none" stroke="${colour}" stroke-width="2"${isDashed ? ' stroke-dasharray="6 4"' : ''}`;
    const legendTop = TOP + 8 + i * 24;
    return [
      `<polyline points="${own.map(([rate, ms]) => `${x(rate)},${y(ms)}`).join(' ')}" ${pen}/>`,
      ...own.map(([rate, ms]) => `<circle cx="${x(rate)}" cy="${y(ms)}" r="3" fill="${colour}"/>`),
      `<path d="M${RIGHT + 24} ${legendTop}h28" ${pen}/>`,
      text(RIGHT + 60, legendTop + 5, 'start', label),
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" font-family="sans-serif" font-size="14">`,
    '<rect width="100%" height="100%" fill="white"/>',
    `<text x="16" y="28" font-weight="bold">${title}</text>`,
    ...grid,
    ...[0, ...rates].map((rate) => text(x(rate), BOTTOM + 20, 'middle', whole(rate))),
    text((LEFT + RIGHT) / 2, BOTTOM + 44, 'middle', 'checks a second'),
    ...curves,
    '</svg>\n',
  ].join('\n');
}

module.exports = { latencyChart };
