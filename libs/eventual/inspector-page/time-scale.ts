import type { Stretch, Timeline } from '../src/inspect/timeline.js';
import { html } from './dom.js';

const MOST_TICKS = 8;

/** Maps the moments of one run to the width of the waterfall. */
export class TimeScale {
  /** The last moment that is drawn. */
  readonly end: number;
  /** The time between two ticks. */
  readonly step: number;

  constructor(run: Timeline) {
    // A disposal at shutdown, or after a grace period, would squeeze all the rest into a sliver.
    const drawn = disposals(run).filter(({ start }) => start <= 2 * run.duration + 1);
    this.end = Math.max(0.01, run.duration, ...drawn.map(({ end }) => end!));
    const unit = 10 ** Math.floor(Math.log10(this.end / MOST_TICKS));
    this.step = unit * [1, 2, 5, 10].find((times) => this.end / (unit * times) <= MOST_TICKS)!;
  }

  share(time: number): string {
    return `${(100 * Math.min(time, this.end)) / this.end}%`;
  }

  /** What has no end yet reaches to the right edge. */
  bar(kind: string, start: number, end = this.end): HTMLElement {
    const bar = html('span', { class: `bar ${kind}` });
    bar.style.left = this.share(start);
    bar.style.width = this.share(Math.max(0, Math.min(end, this.end) - start));
    return bar;
  }

  axis(): HTMLElement {
    const axis = html('span', { class: 'axis' });
    const [divisor, unit] = this.step >= 500 ? [1000, 's'] : [1, 'ms'];
    for (let time = 0; time < this.end - this.step / 3; time += this.step) {
      const tick = html('span', {}, `${Number((time / divisor).toPrecision(3))} ${unit}`);
      tick.style.left = this.share(time);
      axis.append(tick);
    }
    return axis;
  }
}

function disposals({ rows, children }: Timeline): Stretch[] {
  const own = rows.flatMap((row) => row.stretches).filter(({ kind }) => kind === 'disposal');
  return [...own, ...children.flatMap(disposals)];
}
