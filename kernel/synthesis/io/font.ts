import { GLYPH_LINES } from '../abi.js';
import { SPACE } from './ascii.js';
import { BOLD, CHARACTER, REVERSE, UNDERLINE } from './screen.js';

/** From the space on, three dots by five: an octal digit a line, from the top. */
const GLYPHS = `
  00000 22202 55000 57575 36236 51245 25253 22000 12221 42224 05250 02720 00024 00700 00002 11244
  75557 26227 71747 71317 55711 74717 74757 71222 75757 75717 02020 02024 12421 07070 42124 61202
  25743 25755 65656 34443 65556 74647 74644 34553 55755 72227 11152 55655 44447 57755 65555 25552
  65644 25573 65655 34216 72222 55557 55552 55775 55255 55222 71247 64446 44211 31113 25000 00007
  42000 00353 44656 00343 11353 02763 12722 35316 44655 20222 10116 44565 62227 00775 00655 00252
  06564 03531 00344 03636 27221 00553 00552 00577 00525 55316 07367 32423 22222 62126 03600
`
  .trim()
  .split(/\s+/);

/** Each dot is two pixels wide, which leaves a pixel free on each side of the cell. */
const PIXELS_OF_DOTS = [0x00, 0x06, 0x18, 0x1e, 0x60, 0x66, 0x78, 0x7e];
const ALL_PIXELS = 0xff;

/** A cell's pixels: a byte for each line, with the leftmost pixel in the highest bit. */
export function render(cell: number): number[] {
  const glyph = GLYPHS[(cell & CHARACTER || SPACE) - SPACE];
  return Array.from({ length: GLYPH_LINES }, (_, line) => {
    let pixels = PIXELS_OF_DOTS[Number(glyph[line] ?? 0)];
    if (cell & BOLD) pixels |= pixels >> 1;
    if (cell & UNDERLINE && line === GLYPH_LINES - 1) pixels = ALL_PIXELS;
    return cell & REVERSE ? pixels ^ ALL_PIXELS : pixels;
  });
}
