// Tracks on one clock. Changing what is heard only changes gains, so the position never moves.

const REMIX = "remix";
const PREFETCH_SAMPLES = 60e6;
const BASE = performance.getEntriesByType("navigation")[0]?.name ?? location.href;

const LANE = `
  <div class="head">
    <button class="listen"></button>
    <div class="title"><span class="name"></span><span class="note"></span></div>
    <div class="controls"></div>
  </div>
  <div class="picture" role="slider" tabindex="0" aria-label="Position" aria-valuemin="0">
    <svg preserveAspectRatio="none" aria-hidden="true"><path/></svg><img alt=""><div class="cursor"></div>
  </div>`;
const MIXER = `
  <button class="mute" title="Leave this out of the remix">Mute</button>
  <button class="solo" title="Keep only the soloed tracks in the remix">Solo</button>
  <input class="level" type="range" min="-30" max="12" step="1"><span class="decibels"></span>`;
const BAR = `
  <div class="bar">
    <button class="play">Play</button><span class="clock"></span><span class="message" role="status"></span>
    <button class="remix" title="Hear the tracks together, at the levels set below">Hear the remix</button>
    <button class="loop">Loop</button><button class="spectra">Spectrograms</button>
  </div><div class="lanes"></div>`;

const clock = (seconds) => `${Math.floor(seconds / 60)}:${(Math.floor((seconds % 60) * 10) / 10).toFixed(1).padStart(4, "0")}`;
const peaks = (track) => new Int8Array(Uint8Array.from(atob(track.peaks), (c) => c.charCodeAt(0)).buffer);

// Peaks alternate between each stretch's lowest and highest value.
function outline(values) {
  const upper = [], lower = [];
  for (let i = 0; i < values.length; i += 2) {
    lower.unshift(`${i / 2},${2 - values[i]}`);
    upper.push(`${i / 2},${-2 - values[i + 1]}`);
  }
  return `M${upper.concat(lower).join("L")}Z`;
}

class Transport {
  playing = false;
  offset = 0;
  buffers = new Map();
  voices = new Map();

  constructor(report) { this.report = report; }

  get position() { return this.playing ? Math.max(this.offset, this.context.currentTime - this.origin) : this.offset; }

  load(url) {
    if (!this.buffers.has(url)) {
      const loading = fetch(new URL(url, BASE)).then((response) => response.arrayBuffer())
        .then((bytes) => this.context.decodeAudioData(bytes));
      loading.catch(() => this.buffers.delete(url));
      this.buffers.set(url, loading);
    }
    return this.buffers.get(url);
  }

  // Make the sound agree with `gains`, a Map from address to gain, or be silent if it is null.
  async follow(gains, rate) {
    const turn = (this.turn = {});
    if (!gains) return this.halt();
    this.context ??= new AudioContext(rate >= 8000 && rate <= 96000 ? { sampleRate: rate } : {});
    this.context.resume();
    const buffers = new Map();
    await Promise.all([...gains.keys()].map(async (url) => buffers.set(url, await this.load(url))));
    if (turn !== this.turn) return undefined;
    const now = this.context.currentTime, soon = now + 0.02;
    if (!this.playing) [this.playing, this.origin] = [true, soon - this.offset];
    for (const url of this.voices.keys()) if (!gains.has(url)) this.fade(url);
    for (const [url, gain] of gains) {
      if (!this.voices.has(url)) {
        const source = new AudioBufferSourceNode(this.context, { buffer: buffers.get(url) });
        const level = new GainNode(this.context, { gain: 0 });
        source.connect(level).connect(this.context.destination);
        source.start(soon, Math.max(0, soon - this.origin));
        this.voices.set(url, { source, level });
      }
      this.voices.get(url).level.gain.setTargetAtTime(gain, soon, 0.005);
    }
    return this.report();
  }

  fade(url) {
    const { source, level } = this.voices.get(url);
    level.gain.setTargetAtTime(0, this.context.currentTime + 0.02, 0.005);
    source.stop(this.context.currentTime + 0.08);
    this.voices.delete(url);
  }

  halt(offset = this.position) {
    [this.playing, this.offset, this.turn] = [false, offset, null];
    for (const url of this.voices.keys()) this.fade(url);
  }

  close() {
    this.halt(0);
    this.buffers.clear();
    this.context?.close();
    this.context = undefined;
  }
}

class Desk {
  constructor(parent) {
    this.root = parent.appendChild(document.createElement("div"));
    this.root.className = "desk";
    this.root.innerHTML = BAR;
    this.find = (selector) => this.root.querySelector(selector);
    this.transport = new Transport(() => this.started());
    this.find(".play").onclick = () => this.play(!this.wanted);
    this.find(".remix").onclick = () => this.listen(REMIX);
    this.find(".loop").onclick = () => { this.loop = !this.loop; this.paint(); };
    this.find(".spectra").onclick = () => { this.spectra = !this.spectra; this.paint(); };
    this.giveWay = (event) => event.detail !== this && this.wanted && this.play(false);
    window.addEventListener("desk-plays", this.giveWay);
  }

  // `known` is the remix as the server last heard of it, or null if it does not care.
  update(data, known, send) {
    const before = this.data;
    Object.assign(this, { data, known, send });
    if (JSON.stringify(before) === JSON.stringify(data)) return;
    if (before?.identity !== data.identity || before.rate !== data.rate) {
      this.transport.close();
      Object.assign(this, { wanted: false, focus: -1, channel: 0, strips: [] });
    }
    if (this.strips.length !== data.tracks.length) {
      this.strips = data.tracks.map(() => ({ level: 0 }));
      this.focus = data.mixture.length ? -1 : 0;
    }
    if (before?.spectrograms !== data.spectrograms) this.spectra = data.spectrograms;
    const urls = [...data.mixture, ...data.tracks].map((track) => track.url);
    for (const url of this.transport.buffers.keys()) if (!urls.includes(url)) this.transport.buffers.delete(url);
    this.peaks = data.tracks.map(peaks);
    this.build();
    this.publish();
    this.play(this.wanted);
  }

  build() {
    const { mixture, tracks } = this.data;
    this.lanes = [...(mixture.length ? [-1] : []), ...tracks.keys()].map((index) => this.lane(index));
    this.find(".lanes").replaceChildren(...this.lanes);
  }

  track(index) { return index < 0 ? this.data.mixture[this.channel] : this.data.tracks[index]; }

  lane(index) {
    const lane = Object.assign(document.createElement("div"), { className: "lane", innerHTML: LANE, index });
    const find = (selector) => lane.querySelector(selector);
    const track = this.track(index), values = peaks(track);
    const name = index < 0 ? "Mixture" : track.name;
    lane.style.setProperty("--colour", track.colour);
    find(".name").textContent = name;
    find(".note").textContent = track.note;
    find(".title").title = `${name} ${track.note}`;
    find(".listen").setAttribute("aria-label", `Listen to ${name}`);
    find(".listen").onclick = () => this.listen(index);
    find("svg").setAttribute("viewBox", `0 -130 ${Math.max(1, values.length / 2 - 1)} 260`);
    find("path").setAttribute("d", outline(values));
    find("img").src = new URL(track.spectrogram, BASE);
    find("img").title = `Frequency rises from 0 at the bottom to ${track.highest} kHz at the top; brighter is louder`;
    const picture = find(".picture");
    picture.setAttribute("aria-valuemax", this.data.seconds);
    picture.onclick = (event) => {
      const box = picture.getBoundingClientRect();
      this.seek(((event.clientX - box.left) / box.width) * this.data.seconds);
    };
    picture.onkeydown = (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (step) this.seek(this.transport.position + (step * this.data.seconds) / 20);
    };
    if (index < 0) this.addChannels(find(".controls"));
    else if (this.data.mixer) this.addMixer(find(".controls"), index, name);
    return lane;
  }

  addChannels(controls) {
    if (this.data.mixture.length < 2) return;
    this.data.mixture.forEach(({ name }, channel) => {
      const button = controls.appendChild(document.createElement("button"));
      button.textContent = button.title = name;
      button.setAttribute("aria-pressed", channel === this.channel);
      button.onclick = () => {
        Object.assign(this, { channel, focus: -1 });
        this.build();
        this.play(this.wanted);
      };
    });
  }

  addMixer(controls, index, name) {
    controls.innerHTML = MIXER;
    const strip = this.strips[index], level = controls.querySelector(".level");
    for (const flag of ["mute", "solo"]) {
      const button = controls.querySelector(`.${flag}`);
      button.setAttribute("aria-label", `${button.textContent} ${name}`);
      button.onclick = () => {
        [strip[flag], this.focus] = [!strip[flag], REMIX];
        this.play(this.wanted);
        this.publish();
      };
    }
    level.value = strip.level;
    level.setAttribute("aria-label", `Level of ${name}`);
    level.oninput = () => {
      strip.level = Number(level.value);
      if (this.focus !== index) this.focus = REMIX;
      this.play(this.wanted);
    };
    level.onchange = () => this.publish();
  }

  remixGains() {
    const soloing = this.strips.some((strip) => strip.solo);
    return this.strips.map((strip) => ((soloing ? strip.solo : !strip.mute) ? 10 ** (strip.level / 20) : 0));
  }

  publish() {
    const gains = this.remixGains();
    if (!this.known || gains.every((gain, index) => gain === this.known[index])) return;
    this.known = gains;
    this.send("gains", gains);
  }

  // The gain of each track that is heard, lowered together just enough that the sum cannot clip.
  heard() {
    if (this.focus === -1) return new Map([[this.track(-1).url, 1]]);
    const alone = (strip, index) => (index === this.focus ? 10 ** (strip.level / 20) : 0);
    const gains = this.focus === REMIX ? this.remixGains() : this.strips.map(alone);
    let highest = 1;
    for (let at = 0; at < this.peaks[0].length; at += 1) {
      const sum = gains.reduce((total, gain, index) => total + gain * Math.abs(this.peaks[index][at] ?? 0), 0);
      highest = Math.max(highest, sum / 127);
    }
    const entries = gains.map((gain, index) => [this.track(index).url, gain / highest]);
    return new Map(entries.filter(([, gain]) => gain > 0));
  }

  listen(focus) {
    const again = this.focus === focus && this.wanted;
    this.focus = focus;
    this.play(!again);
  }

  seek(seconds) {
    this.transport.halt(Math.min(Math.max(seconds, 0), this.data.seconds));
    this.play(this.wanted);
  }

  play(wanted) {
    this.wanted = wanted;
    if (wanted) window.dispatchEvent(new CustomEvent("desk-plays", { detail: this }));
    this.message = wanted && !this.transport.playing ? "Loading…" : "";
    this.transport.follow(wanted ? this.heard() : null, this.data.rate).catch(() => {
      this.transport.halt();
      Object.assign(this, { wanted: false, message: "The sound could not be loaded. Press Play to try again." });
      this.paint();
    });
    this.paint();
  }

  started() {
    const { tracks, seconds, rate } = this.data;
    this.message = "";
    if (tracks.length * seconds * rate < PREFETCH_SAMPLES) for (const { url } of tracks) this.transport.load(url);
    this.paint();
  }

  paint() {
    const press = (element, pressed) => element?.setAttribute("aria-pressed", Boolean(pressed));
    const gains = this.remixGains();
    this.find(".play").textContent = this.wanted ? "Pause" : "Play";
    this.find(".message").textContent = this.message;
    this.find(".remix").hidden = !this.data.mixer || gains.length < 2;
    press(this.find(".remix"), this.focus === REMIX);
    press(this.find(".loop"), this.loop);
    press(this.find(".spectra"), this.spectra);
    for (const lane of this.lanes) {
      const strip = this.strips[lane.index], find = (selector) => lane.querySelector(selector);
      lane.classList.toggle("heard", this.focus === REMIX ? gains[lane.index] > 0 : this.focus === lane.index);
      lane.classList.toggle("muted", gains[lane.index] === 0);
      find(".listen").classList.toggle("sounding", this.wanted && this.focus === lane.index);
      find("img").hidden = !this.spectra;
      if (!strip || !this.data.mixer) continue;
      press(find(".mute"), strip.mute);
      press(find(".solo"), strip.solo);
      find(".decibels").textContent = `${strip.level > 0 ? "+" : ""}${strip.level} dB`;
    }
    Object.assign(this.root.dataset, { playing: this.transport.playing, focus: this.focus });
    this.tick();
  }

  // A timer, unlike an animation frame, also runs in a hidden tab, where the sound goes on.
  tick() {
    clearTimeout(this.timer);
    const { seconds } = this.data, { position, playing } = this.transport;
    if (playing && position >= seconds) {
      this.transport.halt(0);
      this.play(Boolean(this.loop));
      return;
    }
    this.root.dataset.position = position;
    this.find(".clock").textContent = `${clock(position)} / ${clock(seconds)}`;
    for (const cursor of this.root.querySelectorAll(".cursor")) {
      cursor.style.left = `${(100 * position) / seconds}%`;
      cursor.parentElement.setAttribute("aria-valuenow", position.toFixed(0));
    }
    if (playing) this.timer = setTimeout(() => this.tick(), 33);
  }

  // Streamlit calls the clean-up of a superseded update too, while the desk is still in use.
  dispose() {
    setTimeout(() => {
      if (this.root.isConnected) return;
      window.removeEventListener("desk-plays", this.giveWay);
      this.transport.close();
    });
  }
}

export default function ({ data, parentElement, setStateValue }) {
  const desk = (parentElement.desk ??= new Desk(parentElement));
  desk.update(JSON.parse(data.desk), data.gains, setStateValue);
  return () => desk.dispose();
}
