// Draws with Plotly.react into one element that outlives every update, so nothing flickers.

// Addresses are relative to the page as it was loaded, which holds behind a proxy too.
const BASE = performance.getEntriesByType("navigation")[0]?.name ?? location.href;
const NARROWEST_PANEL = 165;
const LONGEST_REST_MS = 100;
const OFF_SCREEN_PAUSE_MS = 1000;

function loadPlotly(path) {
  // The address names the version, so a cached copy is right however old it is.
  window.plotlyLoading ??= fetch(new URL(path, BASE), { cache: "force-cache" })
    .then((response) => {
      if (!response.ok) throw new Error(`plotly.js: ${response.status}`);
      return response.blob();
    })
    .then((blob) => new Promise((resolve, reject) => {
      const script = document.createElement("script");
      script.src = URL.createObjectURL(blob);
      script.onload = () => resolve();
      script.onerror = reject;
      document.head.append(script);
    }))
    .catch((error) => {
      window.plotlyLoading = undefined;
      throw error;
    });
  return window.plotlyLoading;
}

function readTheme(element) {
  const style = getComputedStyle(element);
  const read = (name) => style.getPropertyValue(`--st-${name}`).trim();
  return { ink: read("text-color"), paper: read("background-color"), font: read("font") };
}

function template({ ink, paper, font }) {
  const axis = {
    gridcolor: "rgba(135,146,162,0.18)", zerolinecolor: "rgba(135,146,162,0.4)",
    automargin: true, title: { standoff: 6, font: { size: 13 } }, exponentformat: "e",
    minorloglabels: "complete",
  };
  return { layout: {
    font: { family: font, color: ink, size: 13 },
    paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)",
    margin: { l: 8, r: 8, t: 28, b: 8 },
    xaxis: axis, yaxis: axis,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hoverlabel: { namelength: -1, bgcolor: paper, font: { color: ink, family: font } },
    modebar: { bgcolor: paper, color: "#8792a2", activecolor: ink },
  } };
}

const CONFIG = {
  displaylogo: false, showSendToCloud: false, showTips: false,
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "autoScale2d"]], doubleClick: "autosize",
};

// Wraps a grid of panels to the width there is, and returns how much taller that makes it.
function reflow(layout, width) {
  if (!layout?.meta?.panels) return 1;
  const { grid, meta } = layout, rows = grid.rows;
  grid.columns = Math.max(1, Math.min(grid.columns, Math.floor(width / NARROWEST_PANEL)));
  grid.rows = Math.ceil(meta.panels / grid.columns);
  return grid.rows / rows;
}

async function draw(plot) {
  // A redraw in the middle of a drag would cancel it.
  if (!plot.isConnected || plot.held || !plot.clientWidth) return;
  const theme = readTheme(plot);
  const { figure, revision, height } = plot.wanted;
  const signature = [figure, revision, height, theme.ink, plot.clientWidth].join();
  if (signature === plot.drawn) return;
  Object.assign(plot, { drawn: signature, drawnAt: performance.now() });
  const { data, layout } = JSON.parse(figure.replaceAll('"theme-ink"', JSON.stringify(theme.ink)));
  const base = template(theme);
  base.layout.colorway = plot.wanted.colours;
  const size = { width: plot.clientWidth, height: height * reflow(layout, plot.clientWidth) };
  plot.style.height = `${size.height}px`;
  await window.Plotly.react(plot, data, { uirevision: revision, ...layout, ...size, template: base }, CONFIG);
  plot.dataset.draws = Number(plot.dataset.draws ?? 0) + 1;
}

// Charts are drawn one at a time, visible ones first, each from its latest figure and with a rest
// after it, so that a slow computer skips updates and still answers a click.
const waiting = new Set();
let drawing = false;

async function redraw(wanted) {
  clearTimeout(wanted.postponed);
  const pause = wanted.offScreen ? wanted.drawnAt + OFF_SCREEN_PAUSE_MS - performance.now() : 0;
  if (pause > 0) {
    wanted.postponed = setTimeout(() => redraw(wanted), pause);
    return;
  }
  if (!waiting.has(wanted)) wanted.askedAt = performance.now();
  waiting.add(wanted);
  if (drawing) return;
  drawing = true;
  while (waiting.size) {
    const overdue = ({ askedAt }) => performance.now() - askedAt > OFF_SCREEN_PAUSE_MS;
    const plot = [...waiting].find((next) => !next.offScreen || overdue(next)) ?? [...waiting][0];
    waiting.delete(plot);
    try {
      await loadPlotly(plot.wanted.library);
      const began = performance.now();
      await draw(plot);
      const rest = Math.min((performance.now() - began) / 4, LONGEST_REST_MS);
      await new Promise((resolve) => setTimeout(resolve, rest));
    } catch (error) {
      plot.drawn = undefined;
      console.warn(error);
    }
  }
  drawing = false;
}

function mount(parent) {
  const plot = parent.appendChild(document.createElement("div"));
  plot.className = "chart";
  plot.style.overflow = "hidden";
  const resizing = new ResizeObserver(() => redraw(plot));
  resizing.observe(plot);
  const scrolling = new IntersectionObserver((entries) => {
    plot.offScreen = !entries.at(-1).isIntersecting;
    redraw(plot);
  });
  scrolling.observe(plot);
  const listening = new AbortController();
  const release = () => {
    if (!plot.held) return;
    setTimeout(() => { plot.held = false; redraw(plot); }, 50);
  };
  plot.addEventListener("pointerdown", () => { plot.held = true; }, true);
  for (const name of ["pointerup", "pointercancel"]) {
    window.addEventListener(name, release, { capture: true, signal: listening.signal });
  }
  // Streamlit calls the clean-up of a superseded update too, while the chart is still in use.
  plot.dispose = () => setTimeout(() => {
    if (plot.isConnected) return;
    resizing.disconnect();
    scrolling.disconnect();
    listening.abort();
    window.Plotly?.purge(plot);
  });
  return plot;
}

export default function ({ data, parentElement }) {
  if (!data.figure) {
    setTimeout(() => loadPlotly(data.library).catch(console.warn), data.delay);
    return undefined;
  }
  const plot = parentElement.querySelector(".chart") ?? mount(parentElement);
  plot.wanted = data;
  plot.dataset.key = data.key;
  plot.style.minHeight = `${data.height}px`;
  plot.setAttribute("role", "figure");
  plot.setAttribute("aria-label", data.label);
  redraw(plot);
  return plot.dispose;
}
