import { Bitmap } from '../rules/permissions/bitmap';
import type { Settings } from '../rules/permissions/layer';
import type { Rules } from '../rules/permissions/rules';
import { decodeProfile } from './bitmap-text';

export const NO_BITMAP = 0;

/** One bitmap for all users with the same profile. It has a number, so that the user table needs no pointers. */
export class BitmapPool {
  private readonly bitmaps: (Bitmap | undefined)[] = [undefined];
  private readonly numbers = new Map<string, number>();
  private readonly settings = new Map<string, Settings>();

  constructor(private readonly rules: Rules) {}

  get size(): number {
    return this.numbers.size;
  }

  at(number: number): Bitmap | undefined {
    return this.bitmaps[number];
  }

  numberOf(profile: string): number {
    let number = this.numbers.get(profile);
    if (number === undefined) {
      number = this.bitmaps.push(new Bitmap(this.rules, decodeProfile(profile, this.settings))) - 1;
      this.numbers.set(profile, number);
    }
    return number;
  }
}
