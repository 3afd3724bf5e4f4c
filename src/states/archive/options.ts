import { BrineError } from '../../data/errors/errors.ts';
import { splitWords } from '../../system/process/words.ts';

export interface TarOptions {
  readonly strip: number;
  readonly sameOwner: boolean;
}

/** These options of tar ask for what Brine does anyway: it recognises the compression, and keeps modes. */
const IMPLIED =
  /^(-?[xvfzjJap]+|--(gzip|gunzip|bzip2|xz|auto-compress|verbose|extract|overwrite|same-owner|(same|preserve)-permissions))$/;

/** Reads the `options` that Salt would hand to tar. */
export function parseOptions(options: string): TarOptions {
  let strip = 0;
  let sameOwner = true;
  for (const word of splitWords(options.replace(/(--strip(?:-components?)?)\s+(?=\d)/g, '$1='))) {
    const count = /^--strip(?:-components?)?=(\d+)$/.exec(word)?.[1];
    if (count !== undefined) strip = Number(count);
    else if (word === '--no-same-owner') sameOwner = false;
    else if (!IMPLIED.test(word))
      throw new BrineError(
        `'${word}' in 'options' is not supported: Brine runs no tar or unzip, and knows --strip-components, --no-same-owner and the compression flags`,
      );
  }
  return { strip, sameOwner };
}
