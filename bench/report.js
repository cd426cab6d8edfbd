const { writeFileSync } = require('node:fs');
const { dirname, join } = require('node:path');
const { whole } = require('./statistics');

const [WIDTH, LABEL_WIDTH, BAR_SPACE, ROW_HEIGHT, TOP] = [720, 220, 420, 34, 48];

function barChart(title, bars) {
  const largest = Math.max(...bars.map(([, value]) => value));
  const rows = bars.map(([label, value], i) => {
    const [y, length] = [TOP + i * ROW_HEIGHT, Math.round((value / largest) * BAR_SPACE)];
    const colour = label.startsWith('phpbb-pdp') ? '#1f6feb' : '#9aa4af';
    return [
      `<text x="${LABEL_WIDTH - 10}" y="${y + 16}" text-anchor="end">${label}</text>`,
      `<rect x="${LABEL_WIDTH}" y="${y}" width="${length}" height="22" fill="${colour}"/>`,
      `<text x="${LABEL_WIDTH + length + 8}" y="${y + 16}">${whole(value)}</text>`,
    ].join('');
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${TOP + bars.length * ROW_HEIGHT + 8}" font-family="sans-serif" font-size="14">`,
    '<rect width="100%" height="100%" fill="white"/>',
    `<text x="16" y="28" font-weight="bold">${title}</text>`,
    ...rows,
    '</svg>\n',
  ].join('\n');
}

/** Prints a Markdown table, a row at a time. */
function createReport(chartFile) {
  console.log('| what | measured |\n| --- | --- |');
  return {
    add: (what, measured) => console.log(`| ${what} | ${measured} |`),
    picture(name, svg) {
      if (chartFile) writeFileSync(join(dirname(chartFile), `${name}.svg`), svg);
    },
    chart(bars) {
      if (chartFile) writeFileSync(chartFile, barChart('Warm unary calls a second, on one core', bars));
    },
  };
}

module.exports = { createReport };
