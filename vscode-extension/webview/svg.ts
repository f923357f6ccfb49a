import { shape } from './dom';

const ELEMENTS = new Set(['g', 'path', 'polygon', 'polyline', 'ellipse', 'text']);
const GEOMETRY = [
  'd',
  'points',
  'cx',
  'cy',
  'rx',
  'ry',
  'x',
  'y',
  'transform',
  'text-anchor',
  'font-size',
  'stroke-dasharray',
];

const HALO = 5.5;

export interface Scene {
  root: SVGGElement;
  width: number;
  height: number;
  /** The nodes and edges. Their ids stay out of the page, where they could clash. */
  elements: Map<string, SVGGElement>;
}

/** Copies the shapes and the text of Graphviz's SVG, and nothing else: no links, scripts or colours. */
export function readScene(svg: string): Scene {
  // XML cannot hold control characters, which a quoted name may contain.
  const wellFormed = svg.replace(/[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, '\ufffd');
  const source = new DOMParser().parseFromString(wellFormed, 'image/svg+xml').documentElement;
  const [, , width = 1, height = 1] = (source.getAttribute('viewBox') ?? '').split(' ').map(Number);
  const scene: Scene = { root: shape('g'), width, height, elements: new Map() };
  copyChildren(source, scene.root, scene);
  return scene;
}

function copyChildren(source: Element, target: Element, scene: Scene): void {
  for (const child of source.children) {
    if (child.localName === 'a') copyChildren(child, target, scene);
    // The graph's own polygon is a white background.
    const isBackground = child.localName === 'polygon' && source.classList.contains('graph');
    if (!ELEMENTS.has(child.localName) || isBackground) continue;
    const copy = target.appendChild(shape(child.localName as keyof SVGElementTagNameMap));
    for (const name of ['class', ...GEOMETRY]) {
      const value = child.getAttribute(name);
      if (value !== null) copy.setAttribute(name, value);
    }
    if (child.localName === 'text') copy.textContent = child.textContent;
    else copyChildren(child, copy, scene);
    if (copy instanceof SVGGElement && child.matches('.node, .edge')) {
      copy.dataset.id = child.id;
      scene.elements.set(child.id, copy);
      if (child.matches('.edge')) addReach(copy);
      else addHalo(copy);
    }
  }
}

/** An unseen broad twin of an edge's line, for the mouse to hit. */
function addReach(edge: SVGGElement): void {
  const line = edge.querySelector('path');
  if (line) edge.prepend(shape('path', { class: 'reach', d: line.getAttribute('d') ?? '' }));
}

/** A ring around a state, for the intruder's estimates. */
function addHalo(node: SVGGElement): void {
  // Of a double outline the last is the outer one. It goes underneath, so that both can be filled.
  const outline = [...node.querySelectorAll('ellipse, polygon')].at(-1);
  if (!outline) return;
  outline.classList.toggle('outer', outline.previousElementSibling !== null);
  node.prepend(
    outline instanceof SVGEllipseElement ? ringAround(outline) : boxAround(outline as SVGPolygonElement),
    outline,
  );
}

function ringAround({ cx, cy, rx, ry }: SVGEllipseElement): SVGElement {
  const radii = { rx: rx.baseVal.value + HALO, ry: ry.baseVal.value + HALO };
  return shape('ellipse', { class: 'halo', cx: cx.baseVal.value, cy: cy.baseVal.value, ...radii });
}

function boxAround({ points }: SVGPolygonElement): SVGElement {
  const [xs, ys] = [Array.from(points, (point) => point.x), Array.from(points, (point) => point.y)];
  const [x, y] = [Math.min(...xs) - HALO, Math.min(...ys) - HALO];
  return shape('rect', {
    class: 'halo',
    x,
    y,
    width: Math.max(...xs) + HALO - x,
    height: Math.max(...ys) + HALO - y,
    rx: HALO,
  });
}
