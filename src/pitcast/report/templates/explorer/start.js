// Starts each line's explorer, and connects its controls and the page's links to it.

const ZOOM_STEP = 2;

class Explorer {
  constructor(root) {
    this.root = root;
    this.part = (name) => root.querySelector(`[data-part="${name}"]`);
  }

  start() {
    return (this.started ??= this.build());
  }

  async build() {
    const overview = await unpack(this.part("overview"));
    this.joints = overview.joints;
    this.about = overview.about;
    this.line = new AlongTheLine(overview, (place) => this.go(place));
    this.view = new JointView(this.root, overview, new Verdicts(overview.verdicts, overview.about, this.part("verdicts")));
    await this.line.show(this.part("tracks"));
    this.connectZoom();
    this.connectJoints();
    this.part("controls").disabled = false;
    this.root.dataset.ready = "";
  }

  connectZoom() {
    const range = this.line.range;
    const showRange = () => {
      this.part("from").value = Number(range.start.toFixed(1));
      this.part("to").value = Number(range.end.toFixed(1));
    };
    range.change.connect(showRange);
    showRange();
    this.onSubmit("zoom", () => {
      const ends = [this.part("from").valueAsNumber, this.part("to").valueAsNumber].sort((one, other) => one - other);
      if (ends[0] < Math.min(ends[1], this.line.whole[1]) && ends[1] > this.line.whole[0]) this.line.zoomTo(...ends);
      else this.complain(`Give two distances on the line. The newest run ${this.extent()}.`);
    });
    const span = () => range.end - range.start;
    const shift = (by) => {
      const step = Math.min(Math.max(by, this.line.whole[0] - range.start), this.line.whole[1] - range.end);
      this.line.zoomTo(range.start + step, range.end + step);
    };
    const widening = () => (span() * (ZOOM_STEP - 1)) / 2;
    this.part("upstream").onclick = () => shift(-span() / 2);
    this.part("downstream").onclick = () => shift(span() / 2);
    this.part("zoom-out").onclick = () => this.line.zoomTo(range.start - widening(), range.end + widening());
    this.part("whole-line").onclick = () => this.line.zoomTo(...this.line.whole);
  }

  connectJoints() {
    this.onSubmit("by-number", () => this.goByName(this.part("number").value.trim()));
    this.onSubmit("by-distance", () => {
      const joint = this.line.jointAt(this.part("distance").valueAsNumber);
      if (joint) this.go(joint.place);
      else this.complain(`No known joint is at that distance. The newest run ${this.extent()}.`);
    });
    this.part("previous").onclick = () => this.go(Math.max(this.opened - 1, 0));
    this.part("next").onclick = () => this.go(Math.min(this.opened + 1, this.joints.name.length - 1));
  }

  onSubmit(form, act) {
    this.part(form).onsubmit = (event) => {
      event.preventDefault();
      this.complain("");
      act();
    };
  }

  complain(words) {
    this.part("complaint").textContent = words;
  }

  extent() {
    const last = this.line.jointRows.findLast((joint) => joint.is_placed);
    return `goes from ${fixed(this.joints.start[0])} to ${fixed(last.start + last.length)} ${this.about.units.m}`;
  }

  goByName(name) {
    const names = this.joints.name;
    const exact = names.indexOf(name);
    const place = exact >= 0 ? exact : names.findIndex((each) => each.toLowerCase() === name.toLowerCase());
    if (place >= 0) return this.go(place);
    this.complain(`There is no joint "${name}" in the newest run. Its joints are named like ${names.slice(0, 3).join(", ")}.`);
    this.part("complaint").scrollIntoView({ block: "nearest" });
  }

  /** The address follows, so that it can be copied and the browser's Back goes to the joint before. */
  async go(place) {
    const joint = rowAt(this.joints, place);
    const link = linkTo(this.about.line, joint.name);
    if (location.hash !== link) history.pushState(null, "", link);
    this.opened = place;
    this.complain("");
    this.line.mark(joint);
    await this.view.open(joint);
    this.part("joint").scrollIntoView({ block: "start" });
  }
}

const explorers = [...document.querySelectorAll(".explorer")].map((root) => new Explorer(root));

async function followLink(hash) {
  const asked = new URLSearchParams(hash.slice(1));
  if (!asked.has("joint")) return;
  const explorer = explorers.find((each) => !asked.has("line") || JSON.parse(each.root.dataset.line) === asked.get("line"));
  await explorer?.start();
  explorer?.goByName(asked.get("joint"));
}

// The first starts at once. In a study of many lines, the others start as they come near the window.
const watcher = new IntersectionObserver(
  (seen) => seen.forEach((each) => each.isIntersecting && explorers.find(({ root }) => root === each.target).start()),
  { rootMargin: "600px" },
);
for (const explorer of explorers) watcher.observe(explorer.root);
explorers[0]?.start();
window.addEventListener("hashchange", () => followLink(location.hash));
document.addEventListener("click", ({ target }) => target.hash === location.hash && followLink(location.hash));
followLink(location.hash);
