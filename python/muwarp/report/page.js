// Draws the charts that charts.py describes. Of many charts only those near the window exist, and each is
// given no more points than its width can show, so neither many charts nor long ones make the page slow.
'use strict';

const COLOURS = [
    '#1f6fb2', '#e07b1a', '#2e9457', '#c8373d', '#8560b5', '#8a5a44', '#d45fa8', '#5b6575', '#a3a11f',
    '#1ba8b8', '#12355b', '#f0b429'
];
const FONT = {
    family: 'system-ui, sans-serif',
    size: 12,
    color: '#3a4352'
};
const CONFIG = {
    displaylogo: false,
    responsive: true,
    doubleClick: 'autosize',
    doubleClickDelay: 400,
    showTips: false,
    modeBarButtons: [['zoom2d', 'pan2d', 'autoScale2d', 'toImage']],
};
// Up to this many are all drawn, so that the page can be printed.
const MOST_CHARTS_KEPT = 40;
const MOST_MARKED_POINTS = 60;
const MOST_LINES_READ_TOGETHER = 12;

// The range of x that has been zoomed to, by a chart's link, or by the chart itself if it has none.
const ranges = new Map();

async function unpack(id) {
    const text = atob(document.getElementById(id).textContent);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('deflate'));
    return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function doubles(id) {
    const planes = await unpack(id);
    const count = planes.length / 8;
    const bytes = new Uint8Array(planes.length);
    for (let plane = 0; plane < 8; plane++) {
        for (let i = 0; i < count; i++) bytes[8 * i + plane] = planes[plane * count + i];
    }
    return new Float64Array(bytes.buffer);
}

async function withNumbers(trace) {
    const keys = ['x', 'y', 'low', 'high'].filter((key) => trace[key]);
    const arrays = await Promise.all(keys.map(async (key) => [key, await doubles(trace[key])]));
    return {...trace, ...Object.fromEntries(arrays)};
}

// plotly.js reads tags, entities, %{fields} and $mathematics$ in every string that it is given.
function asText(name, longest = 60) {
    const letters = [...name];
    if (letters.length > longest) letters.splice(longest / 2, letters.length - longest + 1, '…');
    return letters.join('').replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

function firstFrom(sorted, value) {
    let [low, high] = [0, sorted.length];
    while (low < high) {
        const middle = (low + high) >>> 1;
        if (sorted[middle] < value)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

// The rows that a line needs within a range: for each pixel its first, least, greatest and last, and any gap.
function rowsInView({x, y, low = y, high = y}, range, pixels) {
    const first = range ? Math.max(firstFrom(x, range[0]) - 1, 0) : 0;
    const end = range ? Math.min(firstFrom(x, range[1]) + 1, x.length) : x.length;
    const [from, to] = range ?? [x[0], x[x.length - 1]];
    const pixelOf = (row) => Math.floor((x[row] - from) / (to - from || 1) * pixels);
    const rows = [];
    for (let row = first; row < end;) {
        const [start, pixel] = [row, pixelOf(row)];
        let [least, greatest, gap] = [row, row, row];
        do {
            if (Number.isNaN(y[row])) gap = row;
            if (low[row] < low[least] || Number.isNaN(low[least])) least = row;
            if (high[row] > high[greatest] || Number.isNaN(high[greatest])) greatest = row;
        } while (++row < end && pixelOf(row) === pixel);
        rows.push(...new Set([start, least, greatest, gap, row - 1].sort((a, b) => a - b)));
    }
    return rows;
}

function isLine(trace) { return trace.style === 'line' || trace.style === 'steps'; }

// One trace of ours as those of plotly.js; a band takes two more.
function plotlyTraces(chart, trace, range, pixels) {
    const color = COLOURS[trace.colour % COLOURS.length];
    const rows = isLine(trace) ? rowsInView(trace, range, pixels) : [...trace.x.keys()];
    const [x, y, low, high] =
        ['x', 'y', 'low', 'high'].map((key) => trace[key] && rows.map((row) => trace[key][row]));
    const unit = chart.unit ? ` ${asText(chart.unit)}` : '';
    const ends = '%{customdata[0]:,.6~g} to %{customdata[1]:,.6~g}';
    const value = low ? `%{y:,.6~g}${unit} (${ends})` : `%{y:,.9~g}${unit}`;
    // Among values read together, one from another time than the pointer's is followed by its own.
    const place = isReadTogether(chart) ? '%{_xother}' : chart.categories.length > 0 ? '' : ' at %{x}';
    const nameless = '<extra></extra>';
    const main = {
        x,
        y,
        name: asText(trace.name),
        legendgroup: `${chart.traces.indexOf(trace)}`,
        marker: {color, size: isLine(trace) ? 4 : 7},
        customdata: low?.map((end, i) => [end, high[i]]),
        hovertemplate: `${value}${place}${isNamed(chart) ? '' : nameless}`,
    };
    if (trace.style === 'bars') return [{...main, type: 'bar'}];
    if (trace.style === 'spans') {
        main.marker.line = {color: '#fff', width: 0.5};
        main.hovertext = trace.labels.map((label) => asText(label));
        main.hovertemplate = `%{hovertext}<br>${ends}${unit}${nameless}`;
        return [{...main, type: 'bar', orientation: 'h', base: low, width: 0.8}];
    }
    if (trace.style === 'points') {
        const [array, arrayminus] = [high, low].map((end) => end?.map((at, i) => Math.abs(at - y[i])));
        return [{...main, mode: 'markers', error_y: {visible: Boolean(low), array, arrayminus, color}}];
    }
    main.mode = rows.length <= (low ? 1 : MOST_MARKED_POINTS) ? 'lines+markers' : 'lines';
    main.line = {color, width: 1.6, shape: trace.style === 'steps' ? 'hv' : 'linear', simplify: false};
    if (!low) return [main];
    const edge = {x, mode: 'lines', line: {width: 0}, showlegend: false, hoverinfo: 'skip'};
    edge.legendgroup = main.legendgroup;
    return [{...edge, y: low}, {...edge, y: high, fill: 'tonexty', fillcolor: `${color}30`}, main];
}

function isReadTogether({traces, categories}) {
    return traces[0].style !== 'spans' && categories.length === 0 &&
        traces.length <= MOST_LINES_READ_TOGETHER;
}

function isNamed(chart) {
    const isLabelled = chart.categories.length > 0 || chart.traces.some((trace) => trace.labels.length > 0);
    return chart.names_its_traces || (chart.traces.length > 1 && !isLabelled);
}

// Clones share their past with the original, which comes first and should be the one that is seen there.
function isFirstOnTop(chart) { return chart.traces.every(isLine); }

// Ticks for an axis that counts things, such as workers.
function wholeTicks(traces, key) {
    return traces.every((trace) => trace[key].every((value) => value <= 12)) ? {dtick: 1} : {};
}

function plotlyAxes(chart, range) {
    const {traces, categories} = chart;
    const axis = (title, longest) => ({
        title: {text: asText(title, longest), standoff: 8},
        type: 'linear',
        automargin: true,
        gridcolor: '#edf0f4',
        zeroline: isLine(traces[0]),
        zerolinecolor: '#d3d8e0',
        exponentformat: 'SI',
    });
    const pointer = {hoverformat: ',.12~g', spikethickness: 1, spikecolor: '#8a93a3', spikedash: 'solid'};
    const xaxis = {...axis(chart.x_title), ...pointer};
    const yaxis = {...axis(chart.y_title, 32), fixedrange: true};
    const isBoolean = ({style, y}) => style === 'steps' && y.every((value) => value === 0 || value === 1);
    if (chart.from_zero) yaxis.rangemode = 'tozero';
    if (traces.every(isBoolean)) Object.assign(yaxis, {dtick: 1, range: [-0.1, 1.1]});
    if (traces[0].style === 'spans') {
        Object.assign(yaxis, wholeTicks(traces, 'y'), {autorange: 'reversed'});
    } else if (categories.length > 0) {
        xaxis.tickvals = [...categories.keys()];
        xaxis.ticktext = categories.map((name) => asText(name, 30));
        xaxis.range = [-0.5, categories.length - 0.5];
    } else if (!isLine(traces[0])) {
        Object.assign(xaxis, wholeTicks(traces, 'x'));
    }
    if (range) xaxis.range = [...range];
    return {xaxis, yaxis};
}

function plotlyLayout(chart, range) {
    const hasSpans = chart.traces[0].style === 'spans';
    const traceorder = isFirstOnTop(chart) ? 'reversed' : 'normal';
    // With a revision, lines that the reader has hidden stay hidden through a zoom.
    const place = chart.is_crowded ? {} : {orientation: 'h', x: 0, y: 1, yanchor: 'bottom'};
    const legend = {...place, traceorder, uirevision: 1};
    return {
        ...plotlyAxes(chart, range),
        ...(isNamed(chart) && {legend}),
        showlegend: isNamed(chart),
        font: FONT,
        margin: {l: 62, r: 12, t: 10, b: 42},
        barmode: hasSpans ? 'overlay' : 'group',
        hovermode: isReadTogether(chart) ? 'x unified' : 'closest',
        hoverdistance: isReadTogether(chart) ? -1 : 30,
        hoverlabel: {namelength: -1, bgcolor: '#fff', bordercolor: '#b9c0cc', font: FONT},
    };
}

// A chart on the page.
class View {
    constructor(element) {
        this.element = element;
        this.isNear = false;
        this.chart = null;
    }

    get link() { return this.chart?.link || this; }

    get isWanted() {
        return this.isNear || (views.size <= MOST_CHARTS_KEPT && !this.element.parentElement.hidden);
    }

    async draw() {
        await library;
        const isNew = !this.chart;
        if (isNew) {
            const described = JSON.parse(this.element.dataset.chart);
            this.chart = {...described, traces: await Promise.all(described.traces.map(withNumbers))};
        }
        const range = ranges.get(this.link);
        const pixels = Math.max(this.element.clientWidth, 300);
        const parts = this.chart.traces.map((trace) => plotlyTraces(this.chart, trace, range, pixels));
        const traces = (isFirstOnTop(this.chart) ? parts.reverse() : parts).flat();
        await Plotly.react(this.element, traces, plotlyLayout(this.chart, range), CONFIG);
        if (isNew) this.element.on('plotly_relayout', (change) => this.zoom(change));
    }

    drop() {
        if (this.chart) Plotly.purge(this.element);
        this.chart = null;
    }

    zoom(change) {
        if (!Object.keys(change).some((key) => /^xaxis\.(auto)?range/.test(key))) return;
        ranges.set(this.link, change['xaxis.autorange'] ? null : [...this.element.layout.xaxis.range]);
        refresh([this, ...[...views.values()].filter((view) => view.link === this.link)]);
    }
}

const stale = new Set();
let isRefreshing = false;

// One chart at a time, those near the window first, and the page answers the reader in between.
async function refresh(changed) {
    for (const view of changed) stale.add(view);
    if (isRefreshing) return;
    isRefreshing = true;
    while (stale.size > 0) {
        await new Promise((resume) => setTimeout(resume));
        const view = [...stale].find((each) => each.isNear) ?? [...stale][0];
        stale.delete(view);
        try {
            await (view.isWanted ? view.draw() : view.drop());
        } catch (error) {
            view.element.textContent = `This chart cannot be drawn: ${error.message}`;
            console.error(error);
        }
    }
    isRefreshing = false;
}

const library = unpack('plotly').then((source) => {
    const script = document.createElement('script');
    script.textContent = new TextDecoder().decode(source);
    document.head.append(script);
});

const views =
    new Map([...document.querySelectorAll('.chart')].map((element) => [element, new View(element)]));
const observer = new IntersectionObserver((entries) => {
    for (const {target, isIntersecting} of entries) views.get(target).isNear = isIntersecting;
    refresh(
        entries.map(({target}) => views.get(target)).filter((view) => view.isWanted !== Boolean(view.chart)));
}, {rootMargin: '30% 0px'});
for (const element of views.keys()) observer.observe(element);

document.querySelector('#signals input')?.addEventListener('input', ({target}) => {
    const words = target.value.toLowerCase().split(/[\s*]+/);
    for (const caption of document.querySelectorAll('#signals figcaption')) {
        const name = caption.textContent.toLowerCase();
        caption.parentElement.hidden = !words.every((word) => name.includes(word));
    }
});
