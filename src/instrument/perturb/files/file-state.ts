import { Descriptor, type DescriptorCall } from '../../core/resources/file.js';
import { ResourceState } from '../../core/resources/resource.js';
import { Cuts } from '../cuts.js';
import { FileRests } from './rests.js';

/** What stress remembers of one descriptor. */
export class StressedFile {
  cuts: Cuts | undefined = undefined;
  rests: FileRests | undefined = undefined;
  /** Whether its calls may be cut, once that has been asked, and whether `checked()` had requested stress by then. */
  cuttable: { answer: boolean; requested: boolean } | undefined = undefined;
  /** Whether a copy has been made of what it held, if one is needed. */
  kept = false;
  /** Where each read or write that named a position was cut, until a later call covers that place. */
  readonly #gaps = { read: new Set<number>(), write: new Set<number>() };

  /** The gaps of reads, or of writes, whichever this call is. */
  gapsFor({ writing }: DescriptorCall): Set<number> {
    return writing ? this.#gaps.write : this.#gaps.read;
  }

  /** Forgets the gaps that this call covers. */
  fillGaps(call: DescriptorCall): void {
    const gaps = this.gapsFor(call);
    const { position, length = Infinity } = call;
    for (const gap of gaps)
      if (position === undefined || (position <= gap && gap < position + length)) gaps.delete(gap);
  }
}

export const stressedFiles = new ResourceState<StressedFile, Descriptor>(() => new StressedFile());
