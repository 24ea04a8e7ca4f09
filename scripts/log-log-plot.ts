interface Axis {
  label: string;
  /** Rising; the first and the last are the axis's ends. */
  ticks: number[];
  text(value: number): string;
}

export interface LogLogPlot {
  title: string;
  note: string;
  x: Axis;
  y: Axis;
  lines: { name: string; points: number[][] }[];
}

const [WIDTH, HEIGHT] = [760, 460];
const [LEFT, RIGHT, TOP, BOTTOM] = [76, 630, 68, 400];
/** Okabe and Ito's, which colour-blind readers can tell apart. */
const COLOURS = ['#D55E00', '#0072B2', '#009E73'];

function scaleOf({ ticks }: Axis, from: number, to: number): (value: number) => number {
  const share = (value: number) => Math.log(value / ticks[0]) / Math.log(ticks[ticks.length - 1] / ticks[0]);
  return (value) => Math.round(10 * (from + (to - from) * share(value))) / 10;
}

/** An SVG for the docs, with each line named at its end. */
export function logLogPlot({ title, note, x, y, lines }: LogLogPlot): string {
  const [across, up] = [scaleOf(x, LEFT, RIGHT), scaleOf(y, BOTTOM, TOP)];
  const text = (left: number, top: number, words: string, style = 'text-anchor="middle"') =>
    `<text x="${left}" y="${top}" ${style}>${words}</text>`;
  const parts = [
    `<title>${title}</title>`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    text(LEFT, 28, title, 'font-size="16" font-weight="bold"'),
    text(LEFT, 48, note, 'fill="#555"'),
    ...x.ticks.map((tick) => `<path d="M${across(tick)} ${TOP}V${BOTTOM}" stroke="#e4e4e4"/>`),
    ...y.ticks.map((tick) => `<path d="M${LEFT} ${up(tick)}H${RIGHT}" stroke="#e4e4e4"/>`),
    ...x.ticks.map((tick) => text(across(tick), BOTTOM + 20, x.text(tick))),
    ...y.ticks.map((tick) => text(LEFT - 10, up(tick) + 4, y.text(tick), 'text-anchor="end"')),
    text((LEFT + RIGHT) / 2, BOTTOM + 44, x.label),
    text(-(TOP + BOTTOM) / 2, 22, y.label, 'text-anchor="middle" transform="rotate(-90)"'),
    ...lines.flatMap(({ name, points }, at) => {
      const places = points.map(([first, second]) => [across(first), up(second)]);
      return [
        `<polyline points="${places.join(' ')}" fill="none" stroke="${COLOURS[at]}" stroke-width="2"/>`,
        ...places.map(([left, top]) => `<circle cx="${left}" cy="${top}" r="3.5" fill="${COLOURS[at]}"/>`),
        text(RIGHT + 12, places[places.length - 1][1] + 4, name, `fill="${COLOURS[at]}" font-weight="bold"`),
      ];
    }),
  ];
  const size = `width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="13">\n${parts.join('\n')}\n</svg>\n`;
}
