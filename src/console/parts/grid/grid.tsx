import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { useBoard } from '../../state/board';
import { keepPlace, keptPlace } from '../../state/place';
import { Notes } from '../names/notes';
import { GridLayout, HEADER_HEIGHT, type Position, ROW_HEIGHT, type Viewport } from './grid-layout';
import { Link } from '../link';
import { Mark, type MarkKind } from '../mark';

const MAX_INDENTS = 4;
const PLACE = 'grid';
/** How many letters of a name fit into a heading, on two or three lines. */
const ROOM = { row: 56, column: 36 };

/** Long names mostly differ at one end, so the middle goes. */
function shortened(name: string, room: number): string {
  const letters = Array.from(name);
  if (letters.length <= room) return name;
  return `${letters.slice(0, room / 2).join('')}…${letters.slice(1 - room / 2).join('')}`;
}

export interface GridRow {
  readonly forumId: number;
  readonly depth: number;
}

export interface GridColumn<Key> {
  readonly key: Key;
  readonly name: string;
  readonly note?: string;
}

interface Props<Key> {
  label: string;
  rows: readonly GridRow[];
  columns: readonly GridColumn<Key>[];
  markAt: (forumId: number, key: Key) => MarkKind;
  selected: { forumId: number; key: Key } | undefined;
  onSelect: (forumId: number, key: Key) => void;
}

const px = (pixels: number): string => `${pixels}px`;
const viewportOf = (element: Element): Viewport => ({
  left: element.scrollLeft,
  top: element.scrollTop,
  width: element.clientWidth,
  height: element.clientHeight,
});

/** Forums down the side. Only the cells in view are drawn: a large board has over a million. */
export function Grid<Key extends string | number>({ label, rows, columns, markAt, selected, onSelect }: Props<Key>) {
  const board = useBoard();
  const scroller = useRef<HTMLDivElement>(null);
  const [viewport, setViewport] = useState<Viewport>({ left: 0, top: 0, width: 0, height: 0 });
  const layout = new GridLayout(viewport, rows.length, columns.length);
  const selection = {
    row: rows.findIndex((row) => row.forumId === selected?.forumId),
    column: columns.findIndex((column) => column.key === selected?.key),
  };
  const hasSelection = selection.row >= 0 && selection.column >= 0;
  const [wanted, setWanted] = useState(hasSelection ? selection : { row: 0, column: 0 });
  const active = layout.clamp(wanted);
  const drawn = layout.drawn(active);

  function measure(): void {
    if (scroller.current) setViewport(viewportOf(scroller.current));
  }

  function onScroll({ currentTarget }: { currentTarget: Element }): void {
    keepPlace(PLACE, currentTarget);
    measure();
  }

  function reveal(position: Position): void {
    const element = scroller.current;
    element?.scrollTo(new GridLayout(viewportOf(element), rows.length, columns.length).scrollFor(position));
  }

  useLayoutEffect(() => {
    const observer = new ResizeObserver(measure);
    if (scroller.current) observer.observe(scroller.current);
    scroller.current?.scrollTo(...keptPlace(PLACE));
    measure();
    return () => observer.disconnect();
  }, []);

  useLayoutEffect(() => {
    if (hasSelection) reveal(selection);
  }, [selection.row, selection.column, viewport.width]);

  useLayoutEffect(() => {
    if (!scroller.current?.contains(document.activeElement)) return;
    const cell = scroller.current.querySelector<HTMLElement>('[tabindex="0"]');
    cell?.focus({ preventScroll: true });
    reveal(active);
    // On a phone the page scrolls too.
    cell?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  }, [wanted]);

  function select(position: Position): void {
    const [row, column] = [rows[position.row], columns[position.column]];
    setWanted(position);
    if (row && column) onSelect(row.forumId, column.key);
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.altKey || event.metaKey) return;
    const next = layout.move(active, event);
    if (next) setWanted(next);
    else if (active.column >= 0 && (event.key === 'Enter' || event.key === ' ')) select(active);
    else return;
    event.preventDefault();
  }

  const nameStyle = { width: px(layout.nameWidth) };
  const styleOf = (column: number) => ({ left: px(layout.leftOf(column)), width: px(layout.columnWidth) });
  const tabIndexAt = (row: number, column: number): number => (row === active.row && column === active.column ? 0 : -1);
  const rowsDrawn = itemsAt(drawn.rows, rows);
  const columnsDrawn = itemsAt(drawn.columns, columns);

  return (
    <div class="grid" ref={scroller} onScroll={onScroll}>
      <div
        role="grid"
        aria-label={label}
        aria-readonly="true"
        aria-rowcount={rows.length + 1}
        aria-colcount={columns.length + 1}
        style={{ width: px(layout.width), height: px(layout.height) }}
        onKeyDown={onKeyDown}
      >
        <div role="row" aria-rowindex={1} class="grid-head" style={{ height: px(HEADER_HEIGHT) }}>
          <div role="columnheader" aria-colindex={1} class="grid-name" style={nameStyle}>
            Forum
          </div>
          {columnsDrawn.map(([x, { key, name, note }]) => (
            <div
              key={key}
              role="columnheader"
              aria-colindex={x + 2}
              class="grid-cell"
              style={styleOf(x)}
              title={[name, note].filter(Boolean).join(': ')}
            >
              <span>{shortened(name, ROOM.column)}</span>
              {note && <small>{note}</small>}
            </div>
          ))}
        </div>
        {rowsDrawn.map(([y, { forumId, depth }]) => (
          <div
            key={forumId}
            role="row"
            aria-rowindex={y + 2}
            class="grid-row"
            style={{ top: px(layout.topOf(y)), height: px(ROW_HEIGHT) }}
          >
            <div
              role="rowheader"
              aria-colindex={1}
              class="grid-name"
              style={{ ...nameStyle, '--depth': Math.min(depth, MAX_INDENTS) }}
              title={board.forumName(forumId)}
            >
              <Link
                href={`/forums/${forumId}`}
                class={depth === 0 ? 'top-level' : undefined}
                tabIndex={tabIndexAt(y, -1)}
              >
                {shortened(board.ownName(forumId), ROOM.row)}
              </Link>
              <Notes notes={board.marksOf(forumId)} />
            </div>
            {columnsDrawn.map(([x, { key }]) => (
              <div
                key={key}
                role="gridcell"
                aria-colindex={x + 2}
                aria-selected={y === selection.row && x === selection.column}
                class="grid-cell"
                style={styleOf(x)}
                tabIndex={tabIndexAt(y, x)}
                onClick={() => select({ row: y, column: x })}
              >
                <Mark kind={markAt(forumId, key)} />
              </div>
            ))}
          </div>
        ))}
      </div>
    </div>
  );
}

function itemsAt<Item>(indexes: readonly number[], items: readonly Item[]): [number, Item][] {
  return indexes.flatMap((index) => (items[index] ? [[index, items[index]]] : []));
}
