// A chart of the last minute, one point for each poll.

const WINDOW_SECONDS = 60;
const AXIS = { stroke: "#5b6876", grid: { stroke: "#e8ecf0", width: 1 }, ticks: { show: false } };

/** Draws the lines in the container, and returns a function that adds one value to each. */
export function chart(container, height, lines) {
  const data = [[], ...lines.map(() => [])];
  const plot = new uPlot(
    {
      width: container.clientWidth,
      height,
      cursor: { show: false },
      legend: { live: false },
      scales: {
        x: { time: false, range: [-WINDOW_SECONDS, 0] },
        y: { range: (_plot, _min, max) => [0, Math.max(4, Math.ceil((max ?? 0) * 1.1))] },
      },
      axes: [
        { ...AXIS, size: 26, incrs: [10, 20, 30], values: (_plot, ticks) => ticks.map((t) => (t ? `${t} s` : "now")) },
        { ...AXIS, size: 46, space: 24, incrs: [1, 2, 5, 10, 20, 50, 100, 200, 500, 1e3, 2e3, 5e3, 1e4, 2e4, 5e4] },
      ],
      series: [{}, ...lines.map((line) => ({ width: 2, points: { show: false }, ...line }))],
    },
    data,
    container);
  new ResizeObserver(() => plot.setSize({ width: container.clientWidth, height })).observe(container);

  return (...values) => {
    const now = performance.now() / 1000;
    [now, ...values].forEach((value, i) => data[i].push(value));
    while (data[0][0] < now - WINDOW_SECONDS) {
      data.forEach((column) => column.shift());
    }
    plot.setData([data[0].map((time) => time - now), ...data.slice(1)]);
  };
}
