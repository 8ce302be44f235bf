import { scaleToFit, type Point, type Size } from './graph-layout.js';

/** Below this the boxes cannot be read, so a large graph opens scrolled instead of shrunk. */
const SMALLEST_LEGIBLE = 0.7;
const LARGEST = 2;

/** Zooms and pans a drawing inside an element that scrolls. */
export class Viewport {
  private scale = 1;
  /** Whether the last press of the pointer was a drag, and so no click. */
  dragged = false;

  constructor(
    private readonly frame: HTMLElement,
    private readonly drawing: SVGSVGElement,
    private readonly size: Size,
  ) {
    frame.addEventListener('pointerdown', () => (this.dragged = false));
    frame.addEventListener('pointermove', (event) => {
      if (event.buttons !== 1 || event.pointerType !== 'mouse') return;
      this.dragged ||= Math.abs(event.movementX) + Math.abs(event.movementY) > 2;
      frame.scrollBy(-event.movementX, -event.movementY);
    });
    frame.addEventListener('wheel', (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY / 300));
    });
  }

  open(start: Point): void {
    this.resize(Math.max(SMALLEST_LEGIBLE, this.fittingScale()));
    this.centre(start);
  }

  fit(): void {
    this.resize(this.fittingScale());
  }

  zoom(factor: number): void {
    const frame = this.frame.getBoundingClientRect();
    const drawing = this.drawing.getBoundingClientRect();
    const middle = {
      x: (frame.x + frame.width / 2 - drawing.x) / this.scale,
      y: (frame.y + frame.height / 2 - drawing.y) / this.scale,
    };
    this.resize(Math.min(LARGEST, Math.max(this.fittingScale() / 2, this.scale * factor)));
    this.centre(middle);
  }

  centre({ x, y }: Point): void {
    const { frame, scale } = this;
    frame.scrollTo(x * scale - frame.clientWidth / 2, y * scale - frame.clientHeight / 2);
  }

  private fittingScale(): number {
    return Math.min(1, scaleToFit(this.size, roomOf(this.frame)));
  }

  private resize(scale: number): void {
    this.scale = scale;
    this.drawing.style.width = `${Math.floor(this.size.width * scale)}px`;
    this.drawing.style.height = `${Math.floor(this.size.height * scale)}px`;
  }
}

/** With no allowance for scroll bars, which a drawing that fits does not have. */
export function roomOf(frame: HTMLElement): Size {
  return { width: frame.offsetWidth - 2, height: frame.offsetHeight - 2 };
}
